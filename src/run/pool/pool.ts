import type { BlockRequest } from "../../codecs/index.ts";
import { storedSize } from "../../connectors/index.ts";
import type { Source, SpareThreads } from "../../core/base/index.ts";
import { tuning } from "../../core/base/index.ts";
import type { DriveOptions, Executor, Job, Readers, SelfService, Unit } from "../../core/engine/index.ts";
import { type Outcome, Runner, type Setup, type TaskMaker } from "../../core/engine/index.ts";
import { jobCount } from "../../node/index.ts";
import { copied, type PackedUnit, type Parcel } from "./parcel.ts";
import { prove } from "./prove.ts";
import { runAllSmall, sizeInQueue } from "./small-inputs.ts";
import { borrowRunner } from "./spare-runner.ts";
import { Team } from "./team.ts";
import { canStartThreads, type Thread } from "./thread.ts";
import { OVERSIZE, type Turn, Turns } from "./turns.ts";

/** A file costs about as much to open and to set up as this many bytes cost to read. */
const FILE_COST = 16 << 10;
/** With this many workers, the main thread is better left free for their results, which only it can take. */
const MAIN_RESTS_FROM = 7;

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
  readonly #runsUserCode: boolean;
  readonly #feedsSocket: boolean;
  /** The workers that even a small input has. */
  readonly #leastWorkers: number;
  readonly #expected: number;
  /** The size of the units so far. */
  #submitted = 0;

  constructor(setup: Setup<Params>, job: Job<Params, Value>, readers: Readers, options: DriveOptions) {
    const { runsUserCode = false } = job;
    this.#setup = setup;
    this.#createTask = job.createTask;
    this.#jobs = jobCount(options.jobs);
    this.#runsUserCode = runsUserCode;
    this.#feedsSocket = options.feedsSocket ?? false;
    this.#sparesCore = options.jobs === undefined && !runsUserCode;
    // The user's code meets the same surroundings whatever the size. A segment is in a pool of the user's own.
    this.#leastWorkers = runsUserCode && options.segment === undefined ? 1 : 0;
    this.#expected = expectedWork(readers, options, this.#jobs * tuning.threadsFrom);
    [this.#runner, this.#returnRunner] = borrowRunner(setup, job);
    this.#team = new Team(setup, runsUserCode, options.signal);
    // A miss makes a new task, which would lose what the user's code keeps.
    this.selfService = runsUserCode ? undefined : this.#selfService();
  }

  get spareThreads(): SpareThreads {
    return {
      count: canStartThreads() ? this.#jobs - 1 : 0,
      expect: (work) => this.#startThreads(work),
      // A block has no place in the order of outcomes.
      offer: (block: BlockRequest) => this.#team.idlest()?.unpack(block),
    };
  }

  async *submit(unit: Unit, source: Source): AsyncGenerator<Outcome<Value>> {
    const [team, turns] = [this.#team, this.#turns];
    this.#expect(unit.bytes.length, source.takesCore);
    if (unit.bytes.length > OVERSIZE) {
      yield* this.drain();
      if (this.#mainWorks) {
        yield await new Runner(this.#setup, this.#createTask).run(unit);
        return;
      }
    }
    for (;;) {
      team.check();
      if (turns.isDue) yield* turns.due();
      const thread = this.#shipment?.thread ?? (team.hasRoom(turns) ? team.idlest() : undefined);
      if (thread !== undefined) return this.#addToShipment(thread, unit);
      if (team.hasRoom(turns) && this.#mainWorks) break;
      await team.news(turns);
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
        return prove(guess, bytes, this.#runner, this.#team, this.#feedsSocket ? 1 : MAIN_RESTS_FROM);
      },
      runSmall: (inputs) => {
        this.#expect(inputs.reduce((sum, { size }) => sum + size + FILE_COST, 0));
        return runAllSmall(inputs, this.#runner, this.#team);
      },
    };
  }

  #expect(size: number, takesCore?: boolean): void {
    this.#submitted += size;
    this.#startThreads(Math.max(this.#expected, this.#submitted), takesCore);
  }

  /** As many as the work is worth. */
  #startThreads(work: number, takesCore = false): void {
    const jobs = takesCore && this.#sparesCore ? this.#jobs - 1 : this.#jobs;
    const useful = Math.min(jobs, Math.ceil(work / tuning.threadsFrom));
    const count = useful <= 1 ? this.#leastWorkers : this.#runsUserCode || this.#feedsSocket ? useful : useful - 1;
    if (jobs > 1 && count > 0 && canStartThreads()) this.#team.growTo(count);
  }

  /** It runs the user's code only where no worker can, as when that is loaded through hooks that only it has. */
  get #mainWorks(): boolean {
    return !this.#runsUserCode || this.#team.size === 0;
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
