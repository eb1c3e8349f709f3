import type { Unit } from "../../core/cut/units.ts";
import { createRunner, type Outcome, type Runner, type Setup, type TaskMaker } from "../../core/drive/task.ts";
import { fromPortable } from "../../core/errors/portable.ts";
import { tuning } from "../../core/source/tuning.ts";
import { Parcel, type Request, type Slice } from "./parcel.ts";
import { canStartThreads, Thread } from "./thread.ts";

/** Enough requests for a worker not to run dry while the main thread works on a unit of its own. */
const MOST_LOAD = 3;
const MOST_UNITS_IN_BATCH = 64;
/** WebAssembly memory never shrinks, so a unit past this runs alone, in a kernel that is then dropped. */
const OVERSIZE = 32 << 20;

/** A place in the order of results: one request to a worker, or one unit that the main thread ran. */
interface Slot<Value> {
  outcomes?: Outcome<Value>[];
  error?: unknown;
  parcels: Parcel[];
  size: number;
}

interface Batch<Value> {
  readonly thread: Thread<Value>;
  readonly slot: Slot<Value>;
  readonly units: Request["units"][number][];
}

/** Runs units in worker threads and in the main thread, and gives their outcomes in order. */
export class Pool<Params, Value> {
  readonly #setup: Setup<Params>;
  readonly #createTask: TaskMaker<Params, Value>;
  readonly #signal: AbortSignal | undefined;
  readonly #threads: Thread<Value>[] = [];
  readonly #slots: Slot<Value>[] = [];
  readonly #spareParcels: Parcel[] = [];
  /** The size of the units that the slots stand for. */
  #queued = 0;
  #batch: Batch<Value> | undefined;
  #runner: Runner<Value> | undefined;
  readonly #hasWorkerFile = canStartThreads();
  #mainWorks = true;
  #wake: () => void = () => {};
  readonly #onNews = (): void => this.#wake();

  constructor(setup: Setup<Params>, createTask: TaskMaker<Params, Value>, signal?: AbortSignal) {
    this.#setup = setup;
    this.#createTask = createTask;
    this.#signal = signal;
    signal?.addEventListener("abort", this.#onNews);
  }

  /** Until this is called, and while the workers warm up if it `mainWorks`, the main thread runs every unit. */
  startThreads(count: number, mainWorks: boolean): void {
    if (!this.#hasWorkerFile) return;
    this.#mainWorks = mainWorks;
    while (this.#threads.length < count) this.#threads.push(new Thread(this.#setup, this.#onNews));
  }

  /** Takes a unit, and gives the outcomes that are due meanwhile. An outcome's buffers are good until the next. */
  async *submit(unit: Unit): AsyncGenerator<Outcome<Value>> {
    if (unit.bytes.length > OVERSIZE) {
      yield* this.drain();
      if (this.#mainWorks) {
        yield await (await createRunner(this.#setup, this.#createTask))(unit);
        return;
      }
    }
    for (;;) {
      if (this.#threads.length > 0) {
        for (const thread of this.#threads) thread.poll();
        if (this.#slots[0]?.outcomes !== undefined) yield* this.#due();
      }
      this.#checkHealth();
      const hasRoom = this.#queued <= 3 * MOST_LOAD * (this.#threads.length + 1) * tuning.unitSize;
      const thread = this.#batch?.thread ?? (hasRoom ? this.#idlestThread() : undefined);
      if (thread !== undefined) return this.#addToBatch(thread, unit);
      if (hasRoom && this.#mainWorks) break;
      await this.#news();
    }
    this.#runner ??= await createRunner(this.#setup, this.#createTask);
    if (this.#slots.length === 0) yield await this.#runner(unit);
    else await this.#runOutOfTurn(this.#runner, unit);
  }

  /** Gives the outcomes of all that was submitted. */
  async *drain(): AsyncGenerator<Outcome<Value>> {
    this.#sendBatch();
    for (yield* this.#due(); this.#slots.length > 0; yield* this.#due()) {
      this.#checkHealth();
      await this.#news();
    }
  }

  async close(): Promise<void> {
    this.#signal?.removeEventListener("abort", this.#onNews);
    await Promise.all(this.#threads.map((thread) => thread.stop()));
  }

  #checkHealth(): void {
    this.#signal?.throwIfAborted();
    for (const { death } of this.#threads) if (death !== undefined) throw death;
  }

  #idlestThread(): Thread<Value> | undefined {
    let idlest: Thread<Value> | undefined;
    for (const thread of this.#threads) {
      if ((thread.isReady || !this.#mainWorks) && thread.load < (idlest?.load ?? MOST_LOAD)) idlest = thread;
    }
    return idlest;
  }

  #openSlot(parcels: number): Slot<Value> {
    const slot = { parcels: Array.from({ length: parcels }, () => this.#spareParcels.pop() ?? new Parcel()), size: 0 };
    this.#slots.push(slot);
    return slot;
  }

  #charge(slot: Slot<Value>, unit: Unit): void {
    // Even an empty file takes some memory while it waits.
    const size = Math.max(unit.bytes.length, Math.ceil(tuning.unitSize / MOST_UNITS_IN_BATCH));
    slot.size += size;
    this.#queued += size;
  }

  #addToBatch(thread: Thread<Value>, unit: Unit): void {
    this.#batch ??= { thread, slot: this.#openSlot(2), units: [] };
    const { slot, units } = this.#batch;
    units.push({ ...unit, bytes: slot.parcels[0].add(unit.bytes) });
    this.#charge(slot, unit);
    if (slot.size >= tuning.unitSize) this.#sendBatch();
  }

  #sendBatch(): void {
    if (this.#batch === undefined) return;
    const { thread, slot, units } = this.#batch;
    const [given, made] = slot.parcels;
    this.#batch = undefined;
    thread.send({ units, input: given.buffer, output: made.buffer }, ({ outcomes, error, input, output }) => {
      [given.buffer, made.buffer] = [input, output];
      slot.error = error && fromPortable(error);
      slot.outcomes = outcomes.map(({ buffers, failure, ...rest }) => ({
        ...rest,
        buffers: buffers.map((slice) => made.view(slice)),
        failure: failure && fromPortable(failure),
      }));
    });
  }

  async #runOutOfTurn(runner: Runner<Value>, unit: Unit): Promise<void> {
    const slot = this.#openSlot(1);
    const [parcel] = slot.parcels;
    this.#charge(slot, unit);
    try {
      const outcome = await runner(unit);
      const slices: Slice[] = outcome.buffers.map((bytes) => parcel.add(bytes));
      slot.outcomes = [{ ...outcome, buffers: slices.map((slice) => parcel.view(slice)) }];
    } catch (error) {
      [slot.outcomes, slot.error] = [[], error];
    }
  }

  *#due(): Generator<Outcome<Value>> {
    while (this.#slots[0]?.outcomes !== undefined) {
      const { outcomes = [], error, parcels, size } = this.#slots.shift() as Slot<Value>;
      yield* outcomes;
      if (error !== undefined) throw error;
      this.#queued -= size;
      for (const parcel of parcels) {
        parcel.length = 0;
        if (parcel.buffer.byteLength < OVERSIZE) this.#spareParcels.push(parcel);
      }
    }
  }

  async #news(): Promise<void> {
    if (this.#slots[0]?.outcomes !== undefined) return;
    for (const thread of this.#threads) thread.holdProcess(true);
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
    });
    for (const thread of this.#threads) thread.holdProcess(false);
  }
}
