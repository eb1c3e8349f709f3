// The names of options: how a message spells them, and which of them a function takes.

import { warnProgram } from "./warnings.ts";
import { nearest, quote } from "./wording.ts";

// A message names an option as its reader writes it: `maxDepth` for a program, and --max-depth on a command line.

let wording: Wording = "program";

/** `page` is as `command`, with OPTION_MARK before each flag, by which the workbench finds it among any other words. */
export type Wording = "program" | "command" | "page";

/** No input and no name of a file can hold it. */
export const OPTION_MARK = "\0";

/** The command and its threads call this when they start. The library never does, so its messages name properties. */
export function setWording(chosen: Wording): void {
  wording = chosen;
}

export const currentWording = (): Wording => wording;

/** A word such as `FILE` or `NAME`, which stands for any value. */
const PLACEHOLDER = /^[A-Z]{3,}$/;

/** A flag that is repeated is in the singular. */
const REPEATED_FLAGS: Record<string, string> = { vars: "--var", columns: "--column", namespaces: "--ns" };

function asFlag(name: string): string {
  return REPEATED_FLAGS[name] ?? `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

function asProperty(name: string, value: string | number | undefined): string {
  // Only `ingest` can write a file of rejects, and every function can tell of them.
  if (name === "rejects" && value === "FILE") return "onReject";
  if (value === undefined || PLACEHOLDER.test(String(value))) return name;
  if (name === "namespaces") return `namespaces: { ${String(value).replace(/=URI$/, ': "…"')} }`;
  if (name === "vars") return `vars: { ${String(value).replace(/=VALUE$/, ': "…"')} }`;
  return `${name}: ${JSON.stringify(value)}`;
}

/** `option("ifExists", "upsert")` is --if-exists upsert, or `ifExists: "upsert"`. Call it when the message is made. */
export function option(name: string, value?: string | number): string {
  if (wording === "program") return `\`${asProperty(name, value)}\``;
  const flag = (wording === "page" ? OPTION_MARK : "") + asFlag(name);
  return value === undefined ? flag : `${flag} ${value}`;
}

// A program's options are read once, where it enters the library, so that no slip passes and no internal option gets in.

/** All the names of a type of options. The compiler tells when one is missing. */
export type OptionNames<Options> = { readonly [Name in keyof Options]-?: true };

/** The options that a function takes. Any other is left out, with a warning. */
export function knownOptions<Options extends object>(
  taker: string,
  names: OptionNames<NoInfer<Options>>,
  given: Options,
): Options {
  let known = given;
  for (const name in given) {
    if (Object.hasOwn(names, name) || given[name] === undefined) continue;
    const all = Object.keys(names) as (keyof Options & string)[];
    if (known === given)
      known = Object.fromEntries(all.flatMap((each) => (each in given ? [[each, given[each]]] : []))) as Options;
    const meant = nearest(name, all);
    const { onWarning } = given as { onWarning?: (text: string) => void };
    warnProgram(`${taker} takes no option ${quote(name)}${meant ? `; did you mean ${meant}?` : ""}`, onWarning);
  }
  return known;
}
