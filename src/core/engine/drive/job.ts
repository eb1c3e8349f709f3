// What a caller gives to `drive`: the job to do, and the options of the run.

import type { OptionNames } from "../../base/index.ts";
import { INPUT_OPTIONS, type InputOptions } from "../../xml/index.ts";
import type { CutPlan } from "../cut/plan.ts";
import type { Segment } from "../cut/segments.ts";
import type { TaskMaker, TaskName } from "./runner.ts";
import type { Tally } from "./tally.ts";

export interface Job<Params, Value> {
  /** By this name a worker finds its own `createTask`. */
  readonly task: TaskName;
  readonly createTask: TaskMaker<Params, Value>;
  /** Fit for structured cloning. */
  readonly params: Params;
  readonly plan: CutPlan;
  /** The task calls code of the user. The run then has workers of its own, and the main thread takes no unit (pool.ts). */
  readonly runsUserCode?: boolean;
  /** The task keeps nothing from one unit to the next, and its params are JSON, so a later run may use it again. */
  readonly isStateless?: boolean;
  /**
   * For `skipBadFiles`: throws if the consumer would refuse this value. It is called while its file can still be
   * skipped.
   */
  readonly vet?: (value: Value) => void;
  /** For `skipBadFiles`: sees every value, even of a skipped file, since a thread reports each new path only once. */
  readonly glean?: (value: Value) => void;
  /** For `skipBadFiles`: saves the state that a serial task carries from file to file. The result restores it. */
  readonly checkpoint?: () => () => void;
}

export interface Progress {
  /** Of the input as it is stored, before decompression. */
  bytes: number;
  /** Unknown for a stream or a download. */
  totalBytes: number | undefined;
  records: number;
}

export interface WatchOptions {
  /** Gets the text of each warning, once the input has been read. */
  onWarning?: (text: string) => void;
  /** Is called after each piece of the input, and at its end. */
  onProgress?: (progress: Progress) => void;
}

/** The options of every function that reads files. */
export interface ReadOptions extends InputOptions, WatchOptions {
  /** How many threads work. The default is the number of cores; 1 starts none, and neither does a small input. */
  jobs?: number;
  /** A file that would fail the run gives nothing at all, and the run goes on. It fails if every file is bad. */
  skipBadFiles?: boolean;
  /** An XPath. Each of its results in a downloaded document is a URL to read as well, such as the next page. */
  follow?: string;
  /** The most pages that `follow` reads from one URL. The default is 10,000. */
  maxPages?: number;
  signal?: AbortSignal;
}

export const READ_OPTIONS: OptionNames<ReadOptions> = {
  ...INPUT_OPTIONS,
  onWarning: true,
  onProgress: true,
  jobs: true,
  skipBadFiles: true,
  follow: true,
  maxPages: true,
  signal: true,
};

export interface DriveOptions extends ReadOptions {
  /** Reads only this part of the one reader. */
  segment?: Pick<Segment, "start" | "end" | "context">;
  /** Reads the one reader only up to this cut. */
  upTo?: number;
  /** The consumer feeds a socket, which runs dry whenever the main thread works on a unit. */
  feedsSocket?: boolean;
  tally?: Tally;
}
