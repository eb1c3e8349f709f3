// Node's executor: it decides how many workers a run is worth, and whether a worker or the main thread takes each unit.

import type { BlockRequest } from "../../codecs/index.ts";
import { storedSize } from "../../connectors/index.ts";
import { type Source, type SpareThreads, tuning } from "../../core/base/index.ts";
import {
  type DriveOptions,
  type Executor,
  type Job,
  type Outcome,
  type Readers,
  Runner,
  type SelfService,
  type Setup,
  type TaskMaker,
  type Unit,
} from "../../core/engine/index.ts";
import { jobCount } from "../../node/index.ts";
import { copied, type PackedUnit, type Parcel } from "./parcel.ts";
import { prove, runAllSmall, sizeInQueue } from "./self-service.ts";
import { OVERSIZE, Team, type Turn, Turns } from "./team.ts";
import { canStartThreads, type Thread } from "./thread.ts";

/** A file costs about as much to open and to set up as this many bytes cost to read. */
const FILE_COST = 16 << 10;
/** With this many workers, the main thread is better left free for their results, which only it can take. */
const MAIN_RESTS_FROM = 7;

/** Up to this many times `threadsFrom`, a quick job is over before a worker has repaid its start, but a slow one is not. */
const DOUBTFUL_SIZES = 5;
/** The first units run cold. So a job's pace is taken only after this long, and then for as long again. */
const WARMING_MS = 60;
/** A worker repays its start if the main thread alone would need this much longer. */
const REPAYING_MS = 300;

/** Watches the pace of a job whose size leaves in doubt whether it is worth a worker. */
class Trial {
  #start: number | undefined;
  #warm: { readonly time: number; readonly done: number } | undefined;

  repaysWorker(done: number, size: number): boolean {
    const time = performance.now();
    this.#start ??= time;
    if (time - this.#start < WARMING_MS) return false;
    this.#warm ??= { time, done };
    const spent = time - this.#warm.time;
    return spent >= WARMING_MS && spent * (size - done) >= REPAYING_MS * (done - this.#warm.done);
  }
}

/**
 * The rule for when the main thread works. It takes whatever no worker has room for, with two exceptions:
 * - It leaves the user's code to workers, unless none can run it, as when it is loaded through the main thread's hooks.
 * - A guessed unit blocks it until the one before is proven. So it takes none while a socket that it feeds, or the results
 *   of many workers, would wait for it.
 */
class MainThread {
  readonly #team: Team<unknown>;
  readonly #runsUserCode: boolean;
  readonly #feedsSocket: boolean;

  constructor(team: Team<unknown>, runsUserCode: boolean, feedsSocket = false) {
    this.#team = team;
    this.#runsUserCode = runsUserCode;
    this.#feedsSocket = feedsSocket;
  }

  /** Whether it is one of the `jobs`. If it will mostly rest, one more worker takes its core. */
  get countsAsJob(): boolean {
    return !this.#runsUserCode && !this.#feedsSocket;
  }

  mayTake(unit: "cut" | "guessed"): boolean {
    if (this.#runsUserCode) return this.#team.size === 0;
    return unit === "cut" || this.#team.readyCount < (this.#feedsSocket ? 1 : MAIN_RESTS_FROM);
  }
}

/** Small units gather until they are worth a message. */
interface Shipment<Value> {
  readonly thread: Thread;
  readonly turn: Turn<Outcome<Value>>;
  readonly units: PackedUnit[];
  readonly parcel: Parcel;
}

/** The size of all the work, as far as that is known beforehand. Past `enough` it is not looked into. */
function expectedWork(readers: Readers, { segment }: DriveOptions, enough: number): number {
  if (segment !== undefined) return segment.end - segment.start;
  const opening = FILE_COST * (readers.length - 1);
  return opening >= enough ? opening : opening + (storedSize(readers) ?? 0);
}

/** Runs units in worker threads and in the main thread, and gives their outcomes in order. */
export class Pool<Params, Value> implements Executor<Value> {
  readonly selfService: SelfService<Value> | undefined;
  readonly #setup: Setup<Params>;
  readonly #createTask: TaskMaker<Params, Value>;
  readonly #team: Team<Value>;
  readonly #turns = new Turns<Outcome<Value>>();
  #shipment: Shipment<Value> | undefined;
  readonly #runner: Runner<Params, Value>;
  readonly #returnRunner: () => void;
  readonly #jobs: number;
  /** Whether a core is left to zlib while that is at work. */
  readonly #sparesCore: boolean;
  readonly #main: MainThread;
  /** The workers that even a small input has. */
  readonly #leastWorkers: number;
  readonly #expected: number;
  /** The size of the units so far. */
  #submitted = 0;
  /** While there is one, no worker starts. */
  #trial: Trial | undefined;

  constructor(setup: Setup<Params>, job: Job<Params, Value>, readers: Readers, options: DriveOptions) {
    const { runsUserCode = false } = job;
    this.#setup = setup;
    this.#createTask = job.createTask;
    this.#jobs = jobCount(options.jobs);
    this.#sparesCore = options.jobs === undefined && !runsUserCode;
    // The user's code runs in a worker even for a small input, so that it behaves alike at any size. Not for a segment,
    // which the user's own pool is already reading.
    this.#leastWorkers = runsUserCode && options.segment === undefined ? 1 : 0;
    this.#expected = expectedWork(readers, options, this.#jobs * tuning.threadsFrom);
    const isDoubtful = this.#expected > tuning.threadsFrom && this.#expected < DOUBTFUL_SIZES * tuning.threadsFrom;
    if (isDoubtful && this.#sparesCore && readers.length === 1) this.#trial = new Trial();
    [this.#runner, this.#returnRunner] = borrowRunner(setup, job);
    this.#team = new Team(setup, runsUserCode, options.signal);
    this.#main = new MainThread(this.#team, runsUserCode, options.feedsSocket);
    // A miss makes a new task, which would lose what the user's code keeps.
    this.selfService = runsUserCode ? undefined : this.#selfService();
  }

  get spareThreads(): SpareThreads {
    return {
      count: canStartThreads() ? this.#jobs - 1 : 0,
      expect: (work) => this.#startThreads(work),
      // A bzip2 block gives no outcome, so it needs no turn.
      offer: (block: BlockRequest) => this.#team.idlest()?.unpack(block),
    };
  }

  async *submit(unit: Unit, source: Source): AsyncGenerator<Outcome<Value>> {
    const [team, turns] = [this.#team, this.#turns];
    this.#expect(unit.bytes.length, source.takesCore);
    if (unit.bytes.length > OVERSIZE) {
      yield* this.drain();
      if (this.#main.mayTake("cut")) {
        yield await new Runner(this.#setup, this.#createTask).run(unit);
        return;
      }
    }
    for (;;) {
      team.check();
      if (turns.isDue) yield* turns.due();
      const thread = this.#shipment?.thread ?? (team.hasRoom(turns) ? team.idlest() : undefined);
      if (thread !== undefined) return this.#addToShipment(thread, unit);
      if (team.hasRoom(turns) && this.#main.mayTake("cut")) break;
      await team.waitForNews(turns);
    }
    if (turns.next === undefined) yield await this.#runner.run(unit);
    else await this.#runOutOfTurn(unit);
  }

  drain(): AsyncGenerator<Outcome<Value>> {
    this.#ship();
    return this.#team.drain(this.#turns);
  }

  close(): Promise<void> {
    this.#returnRunner();
    return this.#team.close();
  }

  #selfService(): SelfService<Value> {
    return {
      prove: (guess, bytes) => {
        this.#expect(0);
        return prove(guess, bytes, this.#runner, this.#team, () => {
          if (this.#trial !== undefined) this.#expect(guess.shareSize);
          return this.#main.mayTake("guessed");
        });
      },
      runSmall: (inputs) => {
        this.#expect(inputs.reduce((sum, { size }) => sum + size + FILE_COST, 0));
        return runAllSmall(inputs, this.#runner, this.#team);
      },
    };
  }

  #expect(size: number, takesCore?: boolean): void {
    this.#submitted += size;
    if (this.#trial !== undefined) {
      // A packed input gives more than its size.
      const isLarger = this.#submitted > this.#expected + tuning.threadsFrom;
      if (!isLarger && !this.#trial.repaysWorker(this.#submitted, this.#expected)) return;
      this.#trial = undefined;
    }
    this.#startThreads(Math.max(this.#expected, this.#submitted), takesCore);
  }

  /** Starts as many workers as this many bytes are worth. */
  #startThreads(work: number, takesCore = false): void {
    const jobs = takesCore && this.#sparesCore ? this.#jobs - 1 : this.#jobs;
    const useful = Math.min(jobs, Math.ceil(work / tuning.threadsFrom));
    const count = useful <= 1 ? this.#leastWorkers : this.#main.countsAsJob ? useful - 1 : useful;
    if (jobs > 1 && count > 0 && canStartThreads()) this.#team.growTo(count);
  }

  #addToShipment(thread: Thread, unit: Unit): void {
    this.#shipment ??= { thread, turn: this.#turns.open(), units: [], parcel: this.#turns.parcel() };
    const { turn, units, parcel } = this.#shipment;
    units.push({ ...unit, bytes: parcel.add(unit.bytes) });
    this.#turns.charge(turn, sizeInQueue(unit.bytes.length));
    if (turn.size >= tuning.unitSize) this.#ship();
  }

  #ship(): void {
    if (this.#shipment === undefined) return;
    const { thread, turn, units, parcel } = this.#shipment;
    this.#shipment = undefined;
    this.#team.send(thread, { units }, this.#turns, () => turn, parcel);
  }

  async #runOutOfTurn(unit: Unit): Promise<void> {
    const turn = this.#turns.open(sizeInQueue(unit.bytes.length));
    turn.parcels = [this.#turns.parcel()];
    try {
      turn.items = [copied(await this.#runner.run(unit), turn.parcels[0])];
    } catch (error) {
      [turn.items, turn.error] = [[], error];
    }
  }
}

/** The kernel's memory never shrinks, so one that has grown past this is not kept for the next run. */
const MOST_KEPT = 32 << 20;

let spare: { key: string; runner: unknown } | undefined;

/**
 * The main thread's runner, and the way to give it back. A program that reads segment after segment gets the same one
 * each time, as a new kernel and its paths cost more than a segment does.
 */
function borrowRunner<Params, Value>(
  setup: Setup<Params>,
  { createTask, isStateless }: Job<Params, Value>,
): [runner: Runner<Params, Value>, giveBack: () => void] {
  if (!isStateless) return [new Runner(setup, createTask), () => {}];
  const key = JSON.stringify(setup);
  const runner = spare?.key === key ? (spare.runner as Runner<Params, Value>) : new Runner(setup, createTask);
  spare = undefined;
  const giveBack = (): void => {
    if (runner.memorySize <= MOST_KEPT) spare = { key, runner };
  };
  return [runner, giveBack];
}
