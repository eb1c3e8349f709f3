import type { BlockReply, BlockRequest } from "../../codecs/bzip2/block.ts";
import { storedSize } from "../../connectors/input/open.ts";
import { Baton } from "../../core/cut/baton.ts";
import type { Guess } from "../../core/cut/guess.ts";
import type { Unit } from "../../core/cut/units.ts";
import type { DriveOptions, Job } from "../../core/drive/drive.ts";
import type { Executor, Readers } from "../../core/drive/host.ts";
import { type Outcome, Runner, type Setup, type TaskMaker } from "../../core/drive/task.ts";
import { fromPortable } from "../../core/errors/portable.ts";
import type { Seekable, Source } from "../../core/source/source.ts";
import type { SpareThreads } from "../../core/source/spare-threads.ts";
import { tuning } from "../../core/source/tuning.ts";
import { shareThread } from "../../core/xml/feed.ts";
import { jobCount } from "../../node/cores.ts";
import { type PackedUnit, Parcel, type Slice, type Work } from "./parcel.ts";
import { borrowRunner } from "./spare-runner.ts";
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
  readonly units: PackedUnit[];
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
  readonly #runner: Runner<Params, Value>;
  readonly #returnRunner: () => void;
  readonly prove: Executor<Value>["prove"];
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
    [this.#runner, this.#returnRunner] = borrowRunner(setup, job);
    // A miss makes a new task, which would lose what the user's code keeps.
    this.prove = this.#usesWorkersOnly ? undefined : (guess, source) => this.#prove(guess, source);
    this.#sparesCore = jobs === undefined && !this.#usesWorkersOnly;
    this.#expected = segment
      ? segment.end - segment.start
      : (storedSize(readers) ?? 0) + FILE_COST * (readers.length - 1);
    this.#signal = signal;
    signal?.addEventListener("abort", this.#onNews);
  }

  get spareThreads(): SpareThreads {
    return {
      count: canStartThreads() ? this.#jobs - 1 : 0,
      expect: (work) => this.#startThreads(work),
      offer: (block: BlockRequest) => this.#offer(block),
    };
  }

  async *submit(unit: Unit, source: Source): AsyncGenerator<Outcome<Value>> {
    this.#startThreads(Math.max(this.#expected, this.#submitted), source.takesCore);
    this.#submitted += unit.bytes.length;
    if (unit.bytes.length > OVERSIZE) {
      yield* this.drain();
      if (this.#mainWorks) {
        yield await new Runner(this.#setup, this.#createTask).run(unit);
        return;
      }
    }
    for (;;) {
      if (this.#threads.length > 0) {
        for (const thread of this.#threads) thread.poll();
        if (this.#turns[0]?.outcomes !== undefined) yield* this.#due();
      }
      this.#checkHealth();
      const hasRoom = this.#hasRoom;
      const thread = this.#shipment?.thread ?? (hasRoom ? this.#idlestThread() : undefined);
      if (thread !== undefined) return this.#addToShipment(thread, unit);
      if (hasRoom && this.#mainWorks) break;
      await this.#news();
    }
    if (this.#turns.length === 0) yield await this.#runner.run(unit);
    else await this.#runOutOfTurn(unit);
  }

  /** The n-th unit of a guess has the n-th turn, whichever thread claims it. */
  async *#prove(guess: Guess, source: Source): AsyncGenerator<Outcome<Value>> {
    const { bytes } = source.seekable as Seekable;
    const baton = new Baton(guess.baton);
    const turns = new Map<number, Turn<Value>>();
    let opened = 0;
    const open = (): void => void turns.set(opened++, this.#openTurn(0, guess.unitSize));
    const turnOf = (number: number): Turn<Value> => {
      const turn = turns.get(number) as Turn<Value>;
      turns.delete(number);
      return turn;
    };
    // A worker that could not make its task has claimed no unit. Its error takes the place of one, and ends the guess.
    const claimForError = (): number => {
      baton.drop();
      return baton.claim();
    };
    const onLongWait = async (): Promise<void> => {
      await shareThread();
      this.#checkHealth();
    };
    this.#startThreads(Math.max(this.#expected, this.#submitted), source.takesCore);
    while (!baton.isDropped) {
      await onLongWait();
      for (let thread = this.#idlestThread(); thread && this.#hasRoom; thread = this.#idlestThread()) {
        open();
        this.#send(thread, { guess }, [new Parcel(), this.#parcel()], (number) => turnOf(number ?? claimForError()));
      }
      if (this.#hasRoom) {
        open();
        const { number, outcome, error } = await this.#runner.attempt(guess, bytes, onLongWait);
        for (const thread of this.#threads) thread.poll();
        yield* this.#due();
        this.#fill(turnOf(number), outcome, error);
      } else await this.#news();
      yield* this.#due();
    }
    yield* this.drain();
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
    this.#returnRunner();
    await Promise.all(this.#threads.map((thread) => thread.stop()));
  }

  /** A block has no place in the order of outcomes. */
  #offer(block: BlockRequest): Promise<BlockReply> | undefined {
    for (const thread of this.#threads) thread.poll();
    const thread = this.#idlestThread();
    return thread?.death === undefined ? thread?.unpack(block) : undefined;
  }

  /** As many as the work is worth. */
  #startThreads(work: number, takesCore = false): void {
    const jobs = takesCore && this.#sparesCore ? this.#jobs - 1 : this.#jobs;
    if (jobs <= 1 || work <= tuning.threadsFrom || !canStartThreads()) return;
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

  get #hasRoom(): boolean {
    return this.#queued <= 3 * MOST_LOAD * (this.#threads.length + 1) * tuning.unitSize;
  }

  #parcel(): Parcel {
    return this.#spareParcels.pop() ?? new Parcel();
  }

  #openTurn(parcels: number, size = 0): Turn<Value> {
    const turn = { parcels: Array.from({ length: parcels }, () => this.#parcel()), size };
    this.#turns.push(turn);
    this.#queued += size;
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
    this.#shipment = undefined;
    this.#send(thread, { units }, turn.parcels, () => turn);
  }

  #send(thread: Thread<Value>, work: Work, parcels: Parcel[], turnOf: (number?: number) => Turn<Value>): void {
    const [given, made] = parcels;
    thread.send({ ...work, input: given.buffer, output: made.buffer }, ({ outcomes, error, number, input, output }) => {
      const turn = turnOf(number);
      [given.buffer, made.buffer] = [input, output];
      turn.parcels = parcels;
      turn.error = error && fromPortable(error);
      turn.outcomes = outcomes.map(({ buffers, failure, ...rest }) => ({
        ...rest,
        buffers: buffers.map((slice) => made.view(slice)),
        failure: failure && fromPortable(failure),
      }));
    });
  }

  async #runOutOfTurn(unit: Unit): Promise<void> {
    const turn = this.#openTurn(0);
    this.#charge(turn, unit);
    try {
      this.#fill(turn, await this.#runner.run(unit));
    } catch (error) {
      this.#fill(turn, undefined, error);
    }
  }

  /** With what the main thread made. Its buffers are copied, unless the turn is the next to be given. */
  #fill(turn: Turn<Value>, outcome: Outcome<Value> | undefined, error?: unknown): void {
    turn.error = error;
    turn.outcomes = outcome === undefined ? [] : [outcome];
    if (outcome === undefined || turn === this.#turns[0]) return;
    const parcel = this.#parcel();
    const slices: Slice[] = outcome.buffers.map((bytes) => parcel.add(bytes));
    turn.parcels = [parcel];
    turn.outcomes = [{ ...outcome, buffers: slices.map((slice) => parcel.view(slice)) }];
  }

  *#due(): Generator<Outcome<Value>> {
    while (this.#turns[0]?.outcomes !== undefined) {
      const { outcomes = [], error, parcels, size } = this.#turns.shift() as Turn<Value>;
      yield* outcomes;
      if (error !== undefined) throw error;
      this.#queued -= size;
      for (const parcel of parcels) {
        parcel.length = 0;
        if (parcel.buffer.byteLength > 0 && parcel.buffer.byteLength < OVERSIZE) this.#spareParcels.push(parcel);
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
