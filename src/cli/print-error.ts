// All that goes to standard error: notes, warnings and errors.

import { LocatedError, MappingError, messageOf, RunError, UsageError, XmlError } from "../core/base/index.ts";

/** Text from the input must not reach a terminal as commands for it. */
const harmless = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, "\ufffd");

/** A line for the user, which is never data. */
export function note(text: string): void {
  process.stderr.write(`${harmless(text)}\n`);
}

const doubtsTold = new Set<string>();

/** Warns once of an input that may not be what it seems. For the commands that open their inputs themselves. */
export function onDoubt(text: string): void {
  if (!doubtsTold.has(text)) note(`warning: ${text}`);
  doubtsTold.add(text);
}

export function exitCodeOf(error: unknown): number {
  if (error instanceof RunError && error.code === "EPIPE") return 0;
  return error instanceof UsageError || error instanceof MappingError ? 2 : 1;
}

export function printError(error: unknown): void {
  if (error instanceof LocatedError) {
    const record = error.record === undefined || /\brecord \d/.test(error.reason) ? "" : ` (record ${error.record})`;
    // A caret under a blank line shows nothing.
    const excerpt = error.excerpt?.trim() === "^" ? undefined : error.excerpt;
    note([error.message + record, excerpt, error.hint && `hint: ${error.hint}`].filter(Boolean).join("\n"));
  } else if (error instanceof RunError) {
    note(`xmlx: ${error.message}${error.hint ? `\nhint: ${error.hint}` : ""}`);
  } else if (process.env.XMLX_DEBUG && error instanceof Error) {
    note(error.stack ?? error.message);
  } else {
    note(`xmlx: internal error: ${messageOf(error)}\nhint: XMLX_DEBUG=1 shows where, for a bug report`);
  }
}

/** Prints the error of one bad file and sets the exit code, so that the next file can still be tried. */
export async function reportingErrors(work: () => Promise<void>, { afterRunError = false } = {}): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof XmlError || (afterRunError && error instanceof RunError))) throw error;
    printError(error);
    process.exitCode = 1;
  }
}
