// The `xmlx` command: it picks a subcommand, and turns an error into a message and an exit code.

import { Command, CommanderError } from "commander";
import { setWording, URL_START } from "../core/base/index.ts";
import { VERSION } from "../node/index.ts";
import { exitCodeOf, printError } from "./print-error.ts";

/** Each is loaded only when it is needed. */
const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  inspect: () => import("./commands/inspect.ts"),
  infer: () => import("./commands/infer.ts"),
  ingest: () => import("./commands/ingest.ts"),
  convert: () => import("./commands/convert.ts"),
  select: () => import("./commands/select.ts"),
  sql: () => import("./commands/sql.ts"),
  query: () => import("./commands/query.ts"),
  edit: () => import("./commands/edit.ts"),
  format: () => import("./commands/format.ts"),
  build: () => import("./commands/build.ts"),
  check: () => import("./commands/check.ts"),
  chunk: () => import("./commands/chunk.ts"),
  workbench: () => import("./commands/workbench.ts"),
  worker: () => import("./commands/worker.ts"),
};

const EXAMPLE = `
From an unknown file to a database:
  xmlx inspect feed.xml
  xmlx convert feed.xml --all --out feed.db

Or with a mapping that you can edit:
  xmlx infer feed.xml --all > feed.yaml
  xmlx ingest feed.yaml feed.xml --out feed.db

Exit codes: 0 done, 1 failed, 2 bad usage, mapping, XPath or SQL, 3 done with rejects or skipped files.`;

/** Commander takes whatever follows a flag for its value, so `--report --strict` would write a file named `--strict`. */
function refuseFlagsAsValues(command: Command, args: readonly string[]): void {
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
function refuseUrlAsFirst(command: Command): void {
  const [first] = command.registeredArguments;
  if (first?.required && URL_START.test(command.args[0]))
    command.error(
      `error: found a URL where the ${first.name()} belongs; only inputs are fetched, and they come after it`,
    );
}

async function run(): Promise<void> {
  setWording("command");
  const program = new Command("xmlx")
    .description(
      "Turns XML of any size into tables. FILE takes paths, folders, globs and URLs; - or none is standard input.",
    )
    .version(VERSION)
    .addHelpText("after", EXAMPLE)
    .showHelpAfterError("add --help for the usage")
    .hook("preSubcommand", (_, command) => refuseFlagsAsValues(command, process.argv.slice(3)))
    .hook("preAction", (_, command) => refuseUrlAsFirst(command))
    .exitOverride();
  const names = Object.hasOwn(COMMANDS, process.argv[2]) ? [process.argv[2]] : Object.keys(COMMANDS);
  for (const name of names) (await COMMANDS[name]()).register(program);
  await program.parseAsync();
}

export function start(): void {
  // Whoever writes to a pipe that has closed is told by the write itself.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

  run().catch((error: unknown) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    process.exitCode = exitCodeOf(error);
    if (process.exitCode !== 0) printError(error);
  });
}
