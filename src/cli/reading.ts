// What a command says of its inputs: a progress bar while it reads them, and afterwards what it passed over.

import { createRequire } from "node:module";
import type { SingleBar } from "cli-progress";
import { expandFiles, inputArguments, storedSize } from "../connectors/index.ts";
import { condensed, plural, type Warnings } from "../core/base/index.ts";
import { type ReadOptions, Tally } from "../core/engine/index.ts";
import { type Repair, repairText, sizeText } from "../core/xml/index.ts";
import type { Namespaces } from "../core/xpath/index.ts";
import type { Inputs, JobHooks, Pass } from "../run/index.ts";
import { interruptible } from "./interrupt.ts";
import { note } from "./print-error.ts";
import { expectInputs } from "./v8-flags.ts";

/** A run that ends sooner shows no bar. */
const DELAY_MS = 500;
const REFRESH_MS = 200;

interface Counts {
  readonly storedBytes: number;
  readonly bytes: number;
}

function timeText(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`;
  return seconds < 3600
    ? `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`
    : `${(seconds / 3600).toFixed(1)} h`;
}

/** `3 files, 12.3 MB in 0.15 s (82 MB/s)`, since the process started. */
export function paceText({ files, bytes }: { files: number; bytes: number }): string {
  const seconds = process.uptime();
  const rate = bytes >= 1e7 ? ` (${Math.round(bytes / 1e6 / seconds)} MB/s)` : "";
  return `${files > 1 ? `${plural(files, "file")}, ` : ""}${sizeText(bytes)} in ${timeText(seconds)}${rate}`;
}

/** Shows a bar on standard error while `work` runs, if that is a terminal and the data goes elsewhere. */
async function withProgress<T>(
  counts: Counts,
  readers: Parameters<typeof storedSize>[0],
  writesStdout: boolean,
  work: () => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY || (writesStdout && process.stdout.isTTY)) return work();
  const total = storedSize(readers);
  const started = performance.now();
  let bar: SingleBar | undefined;
  const timer = setInterval(() => {
    const seconds = (performance.now() - started) / 1000;
    if (seconds * 1000 < DELAY_MS) return;
    if (bar === undefined) {
      const { SingleBar: Bar, Presets } = createRequire(import.meta.url)(
        "cli-progress",
      ) as typeof import("cli-progress");
      const format = total ? "{bar} {percentage}%  {pace}" : "{pace}";
      bar = new Bar({ format, barsize: 24, clearOnComplete: true, linewrap: true }, Presets.shades_classic);
      bar.start(total || 1, 0, { pace: "" });
    }
    const { bytes, storedBytes } = counts;
    const left =
      total && storedBytes > 0
        ? `  ${timeText(Math.max(0, (seconds * (total - storedBytes)) / storedBytes))} left`
        : "";
    bar.update(Math.min(storedBytes, total ?? 0), {
      pace: `${sizeText(bytes)}  ${Math.round(bytes / 1e6 / seconds)} MB/s${left}`,
    });
  }, REFRESH_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    bar?.stop();
  }
}

export function noteRepairs(repairs: readonly Repair[]): void {
  for (const repair of repairs) note(repairText(repair));
}

/** The exit code of a run that has set records or files aside. */
export const DONE_IN_PART = 3;

export interface Quietable {
  /** No progress bar and no summary. */
  quiet?: boolean;
}

export async function listInputs(
  files: readonly string[],
  options: ReadOptions & { newFiles?: boolean; ns?: Namespaces },
): Promise<Inputs> {
  const { skipBadFiles, newFiles, ns: namespaces } = options;
  const tally = new Tally();
  const readers = await expandFiles(inputArguments(files, { namespaces, ...options }), {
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
