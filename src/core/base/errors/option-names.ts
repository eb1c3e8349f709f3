// A message names an option as its reader writes it: `maxDepth` for a program, and --max-depth on a command line.

let wording: Wording = "program";

export type Wording = "program" | "command";

/** The command says so when it starts, and its threads follow. A library is never asked, so it speaks to programs. */
export function setWording(chosen: Wording): void {
  wording = chosen;
}

export const currentWording = (): Wording => wording;

/** `FILE`, `NAME`: it stands for any value. */
const PLACEHOLDER = /^[A-Z]{3,}$/;

function asFlag(name: string): string {
  return name === "vars" ? "--var" : `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

function asProperty(name: string, value: string | number | undefined): string {
  // Only `ingest` can write a file of rejects, and every function can tell of them.
  if (name === "rejects" && value === "FILE") return "onReject";
  if (value === undefined || PLACEHOLDER.test(String(value))) return name;
  if (name === "vars") return `vars: { ${String(value).replace(/=VALUE$/, ': "…"')} }`;
  return `${name}: ${JSON.stringify(value)}`;
}

/** `option("ifExists", "upsert")` is --if-exists upsert, or `ifExists: "upsert"`. Call it when the message is made. */
export function option(name: string, value?: string | number): string {
  if (wording === "program") return `\`${asProperty(name, value)}\``;
  return value === undefined ? asFlag(name) : `${asFlag(name)} ${value}`;
}
