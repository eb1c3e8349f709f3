import { checkContext } from "../cut/context.ts";
import { type Guess, skimAndGuess } from "../cut/guess.ts";
import type { CutPlan } from "../cut/plan.ts";
import type { Segment } from "../cut/segments.ts";
import type { Resumption } from "../cut/skim.ts";
import { type Unit, UnitCutter } from "../cut/units.ts";
import { XmlError } from "../errors/located-error.ts";
import { checkSize } from "../source/max-bytes.ts";
import type { Source } from "../source/source.ts";
import { checkGrowth } from "../xml/entities.ts";
import { mergeRepairs, type Repair } from "../xml/lenient/repairs.ts";
import { type InputOptions, type InputRules, inputRules } from "../xml/options.ts";
import { Accounts } from "./accounts.ts";
import type { Executor, Host, Readers } from "./host.ts";
import { type InputEnd, outcomesOfGoodFiles } from "./skip-bad.ts";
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
  tally?: Tally;
}

export interface Job<Params, Value> {
  /** By this name a worker finds its own `createTask`. */
  readonly task: TaskName;
  readonly createTask: TaskMaker<Params, Value>;
  /** Fit for structured cloning. */
  readonly params: Params;
  readonly plan: CutPlan;
  /** The task runs the user's code, or the consumer has much to do: once there are workers, they run every unit. */
  readonly usesWorkersOnly?: boolean;
  /** The task keeps nothing from one unit to the next, and its params are JSON, so a later run may use it again. */
  readonly isStateless?: boolean;
  /** Under `skipBadFiles`, throws for the values that the consumer would, while their file can still be skipped. */
  readonly vet?: (value: Value) => void;
  /** Under `skipBadFiles`, sees every value, even of a bad file: a thread tells of a path only when it first meets it. */
  readonly glean?: (value: Value) => void;
  /** Saves what a task with one job carries from file to file, and gives the way back to it. */
  readonly checkpoint?: () => () => void;
}

async function* unitsOf(
  host: Host,
  readers: Readers,
  plan: CutPlan,
  rules: InputRules,
  options: DriveOptions,
  { prove, spareThreads: threads }: Executor<unknown>,
): AsyncGenerator<{ source: Source; units: readonly Unit[] | Guess } | Omit<InputEnd, "units">> {
  const { segment, upTo, signal, skipBadFiles, tally = new Tally() } = options;
  let cutter = new UnitCutter(plan, rules);
  const read = (source: Source, range?: Resumption): AsyncIterable<readonly Unit[] | Guess> =>
    prove ? skimAndGuess(cutter, plan, source, range) : cutter.read(source, range);
  const end = segment?.end ?? upTo;
  if (segment !== undefined || end !== undefined) {
    const offset = segment?.start ?? 0;
    const source = await host.openRange(readers[0], offset, end as number);
    try {
      checkSize(source.seekable?.bytes.size ?? 0, rules.maxBytes, source.name);
      for await (const units of read(source, { offset, context: segment?.context })) yield { source, units };
    } finally {
      source.close();
    }
    return;
  }
  let before = 0;
  const onReader = (): void => {
    before = tally.storedBytes;
  };
  /** The inputs that could not be opened, since the last that could. */
  const unopened: Omit<InputEnd, "units">[] = [];
  const onBadInput = skipBadFiles ? (error: XmlError) => unopened.push({ name: error.file, error }) : undefined;
  for await (const source of host.openSources(readers, {
    signal,
    maxBytes: rules.maxBytes,
    onReader,
    threads,
    ...tally.accounts.listener(),
    onBadInput,
  })) {
    yield* unopened.splice(0);
    let error: XmlError | undefined;
    try {
      for await (const units of read(source)) {
        tally.storedBytes = before + ("baton" in units ? units.from.first.offset : source.storedBytesRead);
        yield { source, units };
      }
    } catch (thrown) {
      if (!skipBadFiles || !(thrown instanceof XmlError)) throw thrown;
      error = thrown;
      // It may have stopped anywhere, even for lack of memory.
      cutter = new UnitCutter(plan, rules);
    }
    if (skipBadFiles) yield { name: source.name, error };
  }
  yield* unopened;
}

function rulesOf(options: DriveOptions): InputRules {
  const rules = inputRules(options);
  const text = options.segment === undefined ? undefined : checkContext(options.segment.context).dtd;
  return text === undefined || rules.dtd !== undefined ? rules : { ...rules, dtd: { name: "the segment's DTD", text } };
}

async function* outcomesOf<Params, Value>(
  host: Host,
  readers: Readers,
  job: Job<Params, Value>,
  options: DriveOptions & { tally: Tally },
): AsyncGenerator<Outcome<Value> | InputEnd> {
  const { task, params, plan } = job;
  const rules = rulesOf(options);
  const setup = { task, params, plan, rules, skipsBadFiles: options.skipBadFiles };
  const executor = host.createExecutor(setup, job, readers, options);
  const steps = unitsOf(host, readers, plan, rules, options, executor);
  try {
    for (let units = 0; ; ) {
      let step: Awaited<ReturnType<typeof steps.next>>;
      try {
        step = await steps.next();
      } catch (error) {
        // The earliest error wins, and a worker may have an earlier one.
        yield* executor.drain();
        throw error;
      }
      if (step.done) return yield* executor.drain();
      if ("name" in step.value) {
        yield { ...step.value, units };
        continue;
      }
      const { source, units: next } = step.value;
      if ("baton" in next) {
        yield* executor.drain();
        for await (const outcome of executor.prove?.(next, source) ?? []) {
          units++;
          options.tally.storedBytes += outcome.size;
          yield outcome;
        }
        continue;
      }
      if (next.length === 0) yield* executor.drain();
      for (const unit of next) {
        units++;
        yield* executor.submit(unit, source);
      }
    }
  } finally {
    await Promise.all([executor.close(), steps.return(undefined)]);
  }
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
  const events = outcomesOf(host, readers, job, options);
  // Only skipping has the ends of inputs among them.
  if (!options.skipBadFiles) return events as AsyncGenerator<Outcome<Value>>;
  const checkOutcome = growthCheck(options);
  const vet = (outcome: Outcome<Value>): void => {
    checkOutcome(outcome);
    job.vet?.(outcome.value);
  };
  return outcomesOfGoodFiles(
    events,
    { vet, glean: job.glean, checkpoint: job.checkpoint ?? (() => () => {}) },
    options.tally.accounts,
    await host.createSpill(),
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
  }
}
