// Runs a job over inputs, on as many threads as the host has. A few callers use cut/ without it: `chunk` and a cluster's
// coordinator and scouts only skim, a compiled mapping has to read its message synchronously, and lookups may have a pass of
// their own before the rows.

import { shareThread, XmlError } from "../../base/index.ts";
import { checkGrowth, type InputRules, inputRules, mergeRepairs } from "../../xml/index.ts";
import { checkContext } from "../cut/context.ts";
import type { Host, Readers, Spill } from "./host.ts";
import type { DriveOptions, Job } from "./job.ts";
import { type InputEnd, Pass } from "./pass.ts";
import type { Outcome } from "./runner.ts";
import { type Accounts, Tally } from "./tally.ts";

/**
 * Cuts the inputs into units, runs the job's task on each, and gives the outcomes in order.
 * An outcome's buffers are good until the next is asked for, and its failure is thrown only then.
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
    if (outcome.unit.isFirst && !isRange) tally.files += 1 + (outcome.unit.laterNames?.length ?? 0);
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
  // Without `skipBadFiles` there is no InputEnd among the events.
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

interface SkipHooks<Value> {
  /** Throws an XmlError if the outcome makes its file a bad one. */
  readonly vet: (outcome: Outcome<Value>) => void;
  readonly glean?: (value: Value) => void;
  /** Called between files. What it returns takes back all that the next file did to the task's state. */
  readonly checkpoint: () => () => void;
}

/** Holds back the outcomes of each file until it has ended well, so that no consumer or sink has to take any back. */
async function* outcomesOfGoodFiles<Value>(
  events: AsyncIterable<Outcome<Value> | InputEnd>,
  { vet, glean, checkpoint }: SkipHooks<Value>,
  accounts: Accounts,
  held: Spill<Value>,
): AsyncGenerator<Outcome<Value>> {
  const ends: InputEnd[] = [];
  let fault: XmlError | undefined;
  let undo = checkpoint();
  let [units, hasGoodFile] = [0, false];
  const take = (outcome: Outcome<Value>): void => {
    try {
      if (outcome.failure !== undefined) throw outcome.failure;
      vet(outcome);
      held.add(outcome);
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      fault = error;
    }
  };
  try {
    for await (const event of events) {
      if ("units" in event) ends.push(event);
      else {
        units++;
        if (event.value !== undefined) glean?.(event.value);
        if (fault === undefined) take(event);
      }
      while (ends[0]?.units === units) {
        const { name, error } = ends.shift() as InputEnd;
        fault ??= error;
        if (fault === undefined) {
          hasGoodFile = true;
          yield* held;
        } else {
          accounts.skip(name, fault);
          undo();
        }
        held.clear();
        [fault, undo] = [undefined, checkpoint()];
      }
    }
  } finally {
    held.clear();
  }
  if (!hasGoodFile && !accounts.hasUnchanged && accounts.hasSkipped) throw accounts.noGoodFile();
}
