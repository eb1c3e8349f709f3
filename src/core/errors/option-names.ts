// Messages are written once, in the command's words. On their way to a program, each flag in them becomes its option.
import { formatPlace, LocatedError } from "./located-error.ts";
import { RunError } from "./run-error.ts";

/** Quoted text is the user's. A command line is meant for a terminal, as are the flags of a cluster's workers. */
const KEPT =
  /"(?:[^"\\]|\\.)*"|\b(?:xmlx (?!reads|fetches)[a-z]+|zip|zstd|xz|convert(?= --)) [^;\n]*|\b(?:its|their|worker's) --\w+/;
const FLAG = /(?<=^|[\s(])--([a-z]+(?:-[a-z]+)*)(?![\w=-]|\.\w)/;
/** What is taken for a flag's value: a placeholder, an assignment, a number, or one of the words that flags take. */
const VALUE =
  / (?:([A-Z]{3,}(?:\/|\.[a-z]+)?)|([^\s=]+)=VALUE|(\d+)|(append|replace|upsert|sync|windows-1252|(?<=--to )[a-z]+(?= contradicts)))(?![\w%])/;
const MENTION = new RegExp(`${KEPT.source}|${FLAG.source}(?:${VALUE.source})?`, "g");

const camelCase = (flag: string): string => flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** `raise --max-depth` becomes ``raise `maxDepth` ``, and `--if-exists upsert` becomes `` `ifExists: "upsert"` ``. */
export function withOptionNames(text: string): string {
  return text.replace(MENTION, (whole, flag?: string, placeholder?: string, ...values: (string | undefined)[]) => {
    if (flag === undefined) return whole;
    const [variable, number, word] = values;
    // Only `ingest` can write a file of rejects.
    if (flag === "rejects" && placeholder !== undefined) return "`onReject`";
    const name = flag === "var" ? "vars" : camelCase(flag);
    const path = /[./]/.test(placeholder ?? "") ? placeholder : undefined;
    const value = variable === undefined ? (number ?? JSON.stringify(word ?? path)) : `{ ${variable}: "…" }`;
    return value === undefined ? `\`${name}\`` : `\`${name}: ${value}\``;
  });
}

/** Rewords an error of ours in place, and gives it back. What a transform threw stays as it is. */
export function forProgram<Thrown>(error: Thrown): Thrown {
  if (!(error instanceof LocatedError || error instanceof RunError) || error.cause !== undefined) return error;
  const hint = error.hint && withOptionNames(error.hint);
  const reason = error instanceof LocatedError ? withOptionNames(error.reason) : undefined;
  const message = error instanceof LocatedError ? `${formatPlace(error)}: ${reason}` : withOptionNames(error.message);
  const stack = message === error.message ? error.stack : error.stack?.replace(error.message, () => message);
  return Object.assign(error, { message, stack, hint }, reason !== undefined && { reason });
}

export function throwForProgram(error: unknown): never {
  throw forProgram(error);
}

/** Does synchronous work for a program. */
export function callForProgram<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw forProgram(error);
  }
}
