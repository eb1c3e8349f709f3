import type { OptionNames } from "../../base/index.ts";
import { shareThread } from "../../base/index.ts";
import {
  checkGrowth,
  INPUT_OPTIONS,
  type InputOptions,
  type InputRules,
  inputRules,
  mergeRepairs,
  type Repair,
} from "../../xml/index.ts";
import { checkContext } from "../cut/context.ts";
import type { CutPlan } from "../cut/plan.ts";
import type { Segment } from "../cut/segments.ts";
import { Accounts } from "./accounts.ts";
import type { Host, Readers } from "./host.ts";
import { Pass } from "./pass.ts";
import { outcomesOfGoodFiles } from "./skip-bad.ts";
import type { Outcome, TaskMaker, TaskName } from "./task.ts";
import type { WatchOptions } from "./watch.ts";

/** The options of every function that reads files. */
export interface ReadOptions extends InputOptions, WatchOptions {
  /** How many threads work. The default is the number of cores; 1 starts none, and neither does a small input. */
  jobs?: number;
  /** A file that would fail the run gives nothing at all, and the run goes on. It fails if every file is bad. */
  skipBadFiles?: boolean;
  signal?: AbortSignal;
}

export const READ_OPTIONS: OptionNames<ReadOptions> = {
  ...INPUT_OPTIONS,
  onWarning: true,
  onProgress: true,
  jobs: true,
  skipBadFiles: true,
  signal: true,
};

/** What a run has read so far. The driver keeps it up to date. */
export class Tally {
  files = 0;
  /** As stored, to be compared with `storedSize`. */
  storedBytes = 0;
  /** After decompression. */
  bytes = 0;
  /** What entities added to them. */
  growth = 0;
  readonly repairs: Repair[] = [];
  readonly accounts = new Accounts();
  /** Is called once the consumer has dealt with a unit. */
  onAdvance: (() => void) | undefined;
}

export interface DriveOptions extends ReadOptions {
  /** Reads only this part of the one reader. */
  segment?: Pick<Segment, "start" | "end" | "context">;
  /** Reads the one reader only up to this cut. */
  upTo?: number;
  /** The consumer feeds a socket, which runs dry whenever the main thread works on a unit. */
  feedsSocket?: boolean;
  tally?: Tally;
}

export interface Job<Params, Value> {
  /** By this name a worker finds its own `createTask`. */
  readonly task: TaskName;
  readonly createTask: TaskMaker<Params, Value>;
  /** Fit for structured cloning. */
  readonly params: Params;
  readonly plan: CutPlan;
  /** Then workers of its own run every unit, unless there is one job. */
  readonly runsUserCode?: boolean;
  /** The task keeps nothing from one unit to the next, and its params are JSON, so a later run may use it again. */
  readonly isStateless?: boolean;
  /** Under `skipBadFiles`, throws for the values that the consumer would, while their file can still be skipped. */
  readonly vet?: (value: Value) => void;
  /** Under `skipBadFiles`, sees every value, even of a bad file: a thread tells of a path only when it first meets it. */
  readonly glean?: (value: Value) => void;
  /** Saves what a task with one job carries from file to file, and gives the way back to it. */
  readonly checkpoint?: () => () => void;
}

function rulesOf(host: Host, options: DriveOptions): InputRules {
  const rules = inputRules(options, host);
  const text = options.segment === undefined ? undefined : checkContext(options.segment.context).dtd;
  return text === undefined || rules.dtd !== undefined ? rules : { ...rules, dtd: { name: "the segment's DTD", text } };
}

/** Follows the outcomes in order, and throws if entities make an input grow too much. */
function growthCheck({ segment }: DriveOptions): (outcome: Outcome<unknown>) => void {
  let [size, growth] = [0, 0];
  return (outcome) => {
    const { name: file, isFirst, first } = outcome.unit;
    if (isFirst) [size, growth] = [segment?.start ?? 0, 0];
    size += outcome.size;
    growth += outcome.growth;
    if (outcome.failure === undefined) checkGrowth(growth, size, { file, ...first });
  };
}

async function goodOutcomesOf<Params, Value>(
  host: Host,
  readers: Readers,
  job: Job<Params, Value>,
  options: DriveOptions & { tally: Tally },
): Promise<AsyncGenerator<Outcome<Value>>> {
  const { task, params, plan, createTask } = job;
  const setup = { task, params, plan, rules: rulesOf(host, options), skipsBadFiles: options.skipBadFiles };
  const spill = options.skipBadFiles ? await host.createSpill<Value>() : undefined;
  const executor = host.createExecutor(setup, job, readers, options);
  const events = new Pass(setup, createTask, executor, options).outcomes(host, readers);
  // Only skipping has the ends of inputs among them.
  if (spill === undefined) return events as AsyncGenerator<Outcome<Value>>;
  const checkOutcome = growthCheck(options);
  const vet = (outcome: Outcome<Value>): void => {
    checkOutcome(outcome);
    job.vet?.(outcome.value);
  };
  return outcomesOfGoodFiles(
    events,
    { vet, glean: job.glean, checkpoint: job.checkpoint ?? (() => () => {}) },
    options.tally.accounts,
    spill,
  );
}

/**
 * The one way in which inputs are read: it cuts them into units, runs a task on each, and gives the
 * outcomes in order. An outcome's buffers are good until the next is asked for, and its failure is thrown only then.
 */
export async function* drive<Params, Value>(
  host: Host,
  readers: Readers,
  job: Job<Params, Value>,
  options: DriveOptions,
): AsyncGenerator<Outcome<Value>> {
  const { tally = new Tally(), signal } = options;
  const isRange = (options.segment ?? options.upTo) !== undefined;
  const skipBadFiles = options.skipBadFiles && !isRange;
  const checkOutcome = growthCheck(options);
  for await (const outcome of await goodOutcomesOf(host, readers, job, { ...options, skipBadFiles, tally })) {
    signal?.throwIfAborted();
    checkOutcome(outcome);
    if (outcome.unit.isFirst && !isRange) tally.files++;
    tally.bytes += outcome.size;
    tally.growth += outcome.growth;
    mergeRepairs(tally.repairs, outcome.repairs);
    yield outcome;
    if (outcome.failure !== undefined) throw outcome.failure;
    tally.onAdvance?.();
    const turn = shareThread();
    if (turn !== undefined) await turn;
  }
}
