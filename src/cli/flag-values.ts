import type { Command } from "commander";
import { URL_START } from "../core/base/index.ts";

/** Commander takes whatever follows a flag for its value, so `--report --strict` would write a file named `--strict`. */
export function refuseFlagsAsValues(command: Command, args: readonly string[]): void {
  const optionNamed = (arg: string) => command.options.find(({ long, short }) => arg === long || arg === short);
  for (let i = 0; i < args.length - 1 && args[i] !== "--"; i++) {
    const option = optionNamed(args[i]);
    if (!option?.required) continue;
    const value = args[++i];
    if (!/^--[a-z]/.test(value) && optionNamed(value) === undefined) continue;
    command.error(
      `error: option '${option.flags}' needs a value, and ${value} is a flag; if it is the value, write ${option.long}=${value}`,
    );
  }
}

/** Where the mapping, token or XPath was forgotten, its error would quote the input's URL, secrets and all. */
export function refuseUrlAsFirst(command: Command): void {
  const [first] = command.registeredArguments;
  if (first?.required && URL_START.test(command.args[0]))
    command.error(
      `error: found a URL where the ${first.name()} belongs; only inputs are fetched, and they come after it`,
    );
}
