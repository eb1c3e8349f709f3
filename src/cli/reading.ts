// What a command says of its inputs, while it reads them and afterwards.

import { expandFiles, inputArguments } from "../connectors/index.ts";
import { condensed, type Warnings } from "../core/base/index.ts";
import { type ReadOptions, Tally } from "../core/engine/index.ts";
import type { Inputs, JobHooks, Pass } from "../run/index.ts";
import { expectInputs } from "./engine.ts";
import { interruptible } from "./interrupt.ts";
import { note } from "./print-error.ts";
import { withProgress } from "./progress.ts";

/** The exit code of a run that has set records or files aside. */
export const DONE_IN_PART = 3;

export interface Quietable {
  /** No progress bar and no summary. */
  quiet?: boolean;
}

export async function listInputs(
  files: readonly string[],
  { skipBadFiles, newFiles, header }: ReadOptions & { newFiles?: boolean },
): Promise<Inputs> {
  const tally = new Tally();
  const readers = await expandFiles(inputArguments(files, { header }), {
    ...tally.accounts.listener(skipBadFiles),
    allowsEmptyFolders: newFiles,
  });
  expectInputs(readers.length);
  if (readers.length > 0 || !tally.accounts.hasSkipped) return { readers, tally };
  noteWarnings(tally.accounts.passedOver());
  throw tally.accounts.noGoodFile();
}

export function noteWarnings(kinds: readonly Warnings[]): void {
  for (const text of kinds.flatMap(condensed)) note(`warning: ${text}`);
}

/** Runs one pass over the inputs, and names the files that it passed over, even if it then fails. */
export async function reading<T>(
  { readers, tally, writesStdout = false, isFirstOfTwo }: Pass,
  { quiet }: Quietable,
  work: () => Promise<T>,
): Promise<T> {
  const { accounts } = tally;
  const result = await (quiet ? work() : withProgress(tally, readers, writesStdout, work)).catch((error: unknown) => {
    noteWarnings(accounts.passedOver());
    throw error;
  });
  if (isFirstOfTwo) return result;
  noteWarnings([...accounts.passedOver(), accounts.withoutRecords()]);
  if (accounts.hasSkipped) process.exitCode = DONE_IN_PART;
  return result;
}

/** Follows each pass of a job as `reading` does, and lets Ctrl-C take back the files of one that writes any. */
export function jobHooks(options: Quietable): JobHooks {
  return {
    note,
    skipsUnread: true,
    runPass(pass, work) {
      const shown = (signal?: AbortSignal) => reading(pass, options, () => work(signal));
      return pass.writesFiles ? interruptible(shown) : shown();
    },
  };
}
