// From inputs to the outcomes of their units, in order.

import { type Bundle, checkSize, isBundle, type Seekable, type Source, XmlError } from "../../base/index.ts";
import { type Guess, skimAndGuess } from "../cut/shares.ts";
import type { Resumption } from "../cut/skim.ts";
import { type Unit, UnitCutter } from "../cut/units.ts";
import type { Executor, Host, Readers, SelfService } from "./host.ts";
import type { DriveOptions } from "./job.ts";
import { type Outcome, Runner, type Setup, type TaskMaker } from "./runner.ts";
import type { Tally } from "./tally.ts";

/** An input has been cut to its end, or as far as its error. Workers may still be running its last units. */
export interface InputEnd {
  readonly name: string | undefined;
  /** The input is over once the run has given this many outcomes. */
  readonly units: number;
  readonly error?: XmlError;
}

/** The next thing to do. An empty list of units means that the source has stalled, so pending outcomes should be given. */
type Step =
  | { readonly source: Source; readonly units: readonly Unit[] }
  | { readonly source: Source; readonly guess: Guess }
  | { readonly bundle: Bundle }
  | { readonly end: Omit<InputEnd, "units"> };

/** Runs each unit at once, on the calling thread. */
export function oneThread<Params, Value>(setup: Setup<Params>, createTask: TaskMaker<Params, Value>): Executor<Value> {
  const runner = new Runner(setup, createTask);
  return {
    async *submit(unit) {
      yield await runner.run(unit);
    },
    async *drain() {},
    async close() {},
  };
}

/** One pass over the inputs. Under `skipBadFiles` it tells of the end of each, too. */
export class Pass<Params, Value> {
  readonly #setup: Setup<Params>;
  readonly #options: DriveOptions & { tally: Tally };
  readonly #executor: Executor<Value>;
  /** For a small input that turns out to need the skim. The executor is busy by then with the inputs after it. */
  readonly #oneThread: Executor<Value>;
  #cutter: UnitCutter;
  #units = 0;
  /** The stored bytes of the readers before the one at hand. */
  #storedBefore = 0;
  /** The inputs that could not be opened, since the last that could. */
  readonly #unopened: Step[] = [];

  constructor(
    setup: Setup<Params>,
    createTask: TaskMaker<Params, Value>,
    executor: Executor<Value>,
    options: DriveOptions & { tally: Tally },
  ) {
    this.#setup = setup;
    this.#options = options;
    this.#executor = executor;
    this.#oneThread = oneThread(setup, createTask);
    this.#cutter = new UnitCutter(setup.plan, setup.rules);
  }

  outcomes(host: Host, readers: Readers): AsyncGenerator<Outcome<Value> | InputEnd> {
    const { segment, upTo, signal, skipBadFiles, tally } = this.#options;
    const executor = this.#executor;
    const end = segment?.end ?? upTo;
    if (segment !== undefined || end !== undefined)
      return this.#follow(this.#stepsOfRange(host, readers, end as number), executor);
    const open = (executor.selfService && host.openSources.bundled) ?? host.openSources;
    const sources = open(readers, {
      signal,
      maxBytes: this.#setup.rules.maxBytes,
      threads: executor.spareThreads,
      ...tally.accounts.listener(),
      onReader: () => {
        this.#storedBefore = tally.storedBytes;
      },
      onBadInput: skipBadFiles ? (error) => this.#unopened.push({ end: { name: error.file, error } }) : undefined,
    });
    return this.#follow(this.#stepsOf(sources, executor), executor);
  }

  #cut(source: Source, { selfService }: Executor<Value>, range?: Resumption): AsyncIterable<readonly Unit[] | Guess> {
    return selfService ? skimAndGuess(this.#cutter, this.#setup.plan, source, range) : this.#cutter.read(source, range);
  }

  async *#stepsOfRange(host: Host, [reader]: Readers, end: number): AsyncGenerator<Step> {
    const { start: offset = 0, context } = this.#options.segment ?? {};
    const source = await host.openRange(reader, offset, end);
    try {
      checkSize(source.seekable?.bytes.size ?? 0, this.#setup.rules.maxBytes, source.name);
      for await (const next of this.#cut(source, this.#executor, { offset, context })) yield stepOf(source, next);
    } finally {
      source.close();
    }
  }

  async *#stepsOf(sources: AsyncIterable<Source | Bundle>, executor: Executor<Value>): AsyncGenerator<Step> {
    const { skipBadFiles, tally } = this.#options;
    for await (const source of sources) {
      yield* this.#unopened.splice(0);
      if (isBundle(source)) {
        yield { bundle: source };
        continue;
      }
      let error: XmlError | undefined;
      try {
        for await (const next of this.#cut(source, executor)) {
          tally.storedBytes = this.#storedBefore + ("baton" in next ? next.from.first.offset : source.storedBytesRead);
          yield stepOf(source, next);
        }
      } catch (thrown) {
        if (!skipBadFiles || !(thrown instanceof XmlError)) throw thrown;
        error = thrown;
        // The old cutter may have stopped in any state, even out of memory.
        this.#cutter = new UnitCutter(this.#setup.plan, this.#setup.rules);
      }
      if (skipBadFiles) yield { end: { name: source.name, error } };
    }
    yield* this.#unopened.splice(0);
  }

  async *#follow(steps: AsyncGenerator<Step>, executor: Executor<Value>): AsyncGenerator<Outcome<Value> | InputEnd> {
    const { skipBadFiles, tally } = this.#options;
    // Guesses and bundles are made only for an executor that has `selfService`.
    const selfService = executor.selfService as SelfService<Value>;
    try {
      for (;;) {
        let next: IteratorResult<Step>;
        try {
          next = await steps.next();
        } catch (error) {
          // The earliest error wins, and a worker may have an earlier one.
          yield* executor.drain();
          throw error;
        }
        if (next.done) return yield* executor.drain();
        const step = next.value;
        if ("end" in step) yield { ...step.end, units: this.#units };
        else if ("units" in step) {
          if (step.units.length === 0) yield* executor.drain();
          for (const unit of step.units) {
            this.#units++;
            yield* executor.submit(unit, step.source);
          }
        } else if ("guess" in step) {
          yield* executor.drain();
          for await (const outcome of selfService.prove(step.guess, (step.source.seekable as Seekable).bytes)) {
            this.#units++;
            tally.storedBytes += outcome.size;
            yield outcome;
          }
        } else {
          yield* executor.drain();
          const { inputs, open, lookAhead } = step.bundle;
          let index = 0;
          for await (const outcome of selfService.runSmall(inputs)) {
            const end = index + 1 + (outcome?.unit.laterNames?.length ?? 0);
            if (outcome === undefined)
              yield* this.#follow(this.#stepsOf(open(index), this.#oneThread), this.#oneThread);
            else {
              this.#units++;
              for (let i = index; i < end; i++) tally.storedBytes += inputs[i].storedSize;
              yield outcome;
              if (skipBadFiles) yield { name: inputs[index].name, units: this.#units };
            }
            for (; index < end; index++) lookAhead?.();
          }
        }
      }
    } finally {
      await Promise.all([executor.close(), steps.return(undefined)]);
    }
  }
}

const stepOf = (source: Source, next: readonly Unit[] | Guess): Step =>
  "baton" in next ? { source, guess: next } : { source, units: next };
