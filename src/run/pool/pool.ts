import { storedSize } from "../../connectors/input/open.ts";
import type { Unit } from "../../core/cut/units.ts";
import type { DriveOptions, Job } from "../../core/drive/drive.ts";
import type { Executor, Readers } from "../../core/drive/host.ts";
import { createRunner, type Outcome, type Runner, type Setup, type TaskMaker } from "../../core/drive/task.ts";
import { fromPortable } from "../../core/errors/portable.ts";
import type { Source } from "../../core/source/source.ts";
import { tuning } from "../../core/source/tuning.ts";
import { jobCount } from "../../node/cores.ts";
import { Parcel, type Request, type Slice } from "./parcel.ts";
import { canStartThreads, Thread } from "./thread.ts";

/** Enough requests for a worker not to run dry while the main thread works on a unit of its own. */
const MOST_LOAD = 3;
const MOST_UNITS_IN_SHIPMENT = 64;
/** WebAssembly memory never shrinks, so a unit past this runs alone, in a kernel that is then dropped. */
const OVERSIZE = 32 << 20;
/** A file costs about as much to open and to set up as this many bytes cost to read. */
const FILE_COST = 16 << 10;

/** A place in the order of results: one request to a worker, or one unit that the main thread ran. */
interface Turn<Value> {
  outcomes?: Outcome<Value>[];
  error?: unknown;
  parcels: Parcel[];
  size: number;
}

interface Shipment<Value> {
  readonly thread: Thread<Value>;
  readonly turn: Turn<Value>;
  readonly units: Request["units"][number][];
}

/** Runs units in worker threads and in the main thread, and gives their outcomes in order. */
export class Pool<Params, Value> implements Executor<Value> {
  readonly #setup: Setup<Params>;
  readonly #createTask: TaskMaker<Params, Value>;
  readonly #signal: AbortSignal | undefined;
  readonly #threads: Thread<Value>[] = [];
  readonly #turns: Turn<Value>[] = [];
  readonly #spareParcels: Parcel[] = [];
  /** The size of the units that the turns stand for. */
  #queued = 0;
  #shipment: Shipment<Value> | undefined;
  #runner: Runner<Value> | undefined;
  readonly #hasWorkerFile = canStartThreads();
  readonly #jobs: number;
  /** Whether a core is left to zlib while that is at work. */
  readonly #sparesCore: boolean;
  readonly #usesWorkersOnly: boolean;
  /** The size of all the work, as far as that is known beforehand, and of the units so far. */
  readonly #expected: number;
  #submitted = 0;
  #wake: () => void = () => {};
  readonly #onNews = (): void => this.#wake();

  constructor(setup: Setup<Params>, job: Job<Params, Value>, readers: Readers, options: DriveOptions) {
    const { jobs, segment, signal } = options;
    this.#setup = setup;
    this.#createTask = job.createTask;
    this.#jobs = jobCount(jobs);
    this.#usesWorkersOnly = job.usesWorkersOnly ?? false;
    this.#sparesCore = jobs === undefined && !this.#usesWorkersOnly;
    this.#expected = segment
      ? segment.end - segment.start
      : (storedSize(readers) ?? 0) + FILE_COST * (readers.length - 1);
    this.#signal = signal;
    signal?.addEventListener("abort", this.#onNews);
  }

  async *submit(unit: Unit, source: Source): AsyncGenerator<Outcome<Value>> {
    this.#startThreads(source);
    this.#submitted += unit.bytes.length;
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
        if (this.#turns[0]?.outcomes !== undefined) yield* this.#due();
      }
      this.#checkHealth();
      const hasRoom = this.#queued <= 3 * MOST_LOAD * (this.#threads.length + 1) * tuning.unitSize;
      const thread = this.#shipment?.thread ?? (hasRoom ? this.#idlestThread() : undefined);
      if (thread !== undefined) return this.#addToShipment(thread, unit);
      if (hasRoom && this.#mainWorks) break;
      await this.#news();
    }
    this.#runner ??= await createRunner(this.#setup, this.#createTask);
    if (this.#turns.length === 0) yield await this.#runner(unit);
    else await this.#runOutOfTurn(this.#runner, unit);
  }

  async *drain(): AsyncGenerator<Outcome<Value>> {
    this.#ship();
    for (yield* this.#due(); this.#turns.length > 0; yield* this.#due()) {
      this.#checkHealth();
      await this.#news();
    }
  }

  async close(): Promise<void> {
    this.#signal?.removeEventListener("abort", this.#onNews);
    await Promise.all(this.#threads.map((thread) => thread.stop()));
  }

  /** As many as the work is worth. */
  #startThreads({ takesCore }: Source): void {
    const jobs = takesCore && this.#sparesCore ? this.#jobs - 1 : this.#jobs;
    const work = Math.max(this.#expected, this.#submitted);
    if (jobs <= 1 || work <= tuning.threadsFrom || !this.#hasWorkerFile) return;
    const useful = Math.max(2, Math.min(jobs, Math.ceil(work / tuning.threadsFrom)));
    const count = this.#usesWorkersOnly ? useful : useful - 1;
    while (this.#threads.length < count) this.#threads.push(new Thread(this.#setup, this.#onNews));
  }

  /** Until there are workers it runs every unit, and so it does while they warm up. */
  get #mainWorks(): boolean {
    return !this.#usesWorkersOnly || this.#threads.length === 0;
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

  #openTurn(parcels: number): Turn<Value> {
    const turn = { parcels: Array.from({ length: parcels }, () => this.#spareParcels.pop() ?? new Parcel()), size: 0 };
    this.#turns.push(turn);
    return turn;
  }

  #charge(turn: Turn<Value>, unit: Unit): void {
    // Even an empty file takes some memory while it waits.
    const size = Math.max(unit.bytes.length, Math.ceil(tuning.unitSize / MOST_UNITS_IN_SHIPMENT));
    turn.size += size;
    this.#queued += size;
  }

  #addToShipment(thread: Thread<Value>, unit: Unit): void {
    this.#shipment ??= { thread, turn: this.#openTurn(2), units: [] };
    const { turn, units } = this.#shipment;
    units.push({ ...unit, bytes: turn.parcels[0].add(unit.bytes) });
    this.#charge(turn, unit);
    if (turn.size >= tuning.unitSize) this.#ship();
  }

  #ship(): void {
    if (this.#shipment === undefined) return;
    const { thread, turn, units } = this.#shipment;
    const [given, made] = turn.parcels;
    this.#shipment = undefined;
    thread.send({ units, input: given.buffer, output: made.buffer }, ({ outcomes, error, input, output }) => {
      [given.buffer, made.buffer] = [input, output];
      turn.error = error && fromPortable(error);
      turn.outcomes = outcomes.map(({ buffers, failure, ...rest }) => ({
        ...rest,
        buffers: buffers.map((slice) => made.view(slice)),
        failure: failure && fromPortable(failure),
      }));
    });
  }

  async #runOutOfTurn(runner: Runner<Value>, unit: Unit): Promise<void> {
    const turn = this.#openTurn(1);
    const [parcel] = turn.parcels;
    this.#charge(turn, unit);
    try {
      const outcome = await runner(unit);
      const slices: Slice[] = outcome.buffers.map((bytes) => parcel.add(bytes));
      turn.outcomes = [{ ...outcome, buffers: slices.map((slice) => parcel.view(slice)) }];
    } catch (error) {
      [turn.outcomes, turn.error] = [[], error];
    }
  }

  *#due(): Generator<Outcome<Value>> {
    while (this.#turns[0]?.outcomes !== undefined) {
      const { outcomes = [], error, parcels, size } = this.#turns.shift() as Turn<Value>;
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
    if (this.#turns[0]?.outcomes !== undefined) return;
    for (const thread of this.#threads) thread.holdProcess(true);
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
    });
    for (const thread of this.#threads) thread.holdProcess(false);
  }
}
