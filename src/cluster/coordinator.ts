import { namesBucket } from "../connectors/index.ts";
import { fromPortable, type NamedStream, type Reader, RunError } from "../core/base/index.ts";
import type { Tally } from "../core/engine/index.ts";
import {
  type Batch,
  type LoadedMapping,
  type LookupTables,
  type Prepared,
  readFileLookups,
  readLookups,
  type Sink,
} from "../core/ingest/index.ts";
import { checkGrowth, mergeRepairs } from "../core/xml/index.ts";
import { nodeHost } from "../run/pool/index.ts";
import { Board, type Ticket } from "./board.ts";
import { Broker } from "./broker.ts";
import { checkTableNames, type Dataset, partName, type Receipt, readJournal } from "./dataset.ts";
import { FolderDataset } from "./folder.ts";
import { type LookupFiles, SCHEMA } from "./job.ts";
import { RangeCutter, type SendScout, scoutName } from "./ranges.ts";
import { digestOf, planRun, type QueueOptions, type RunPlan } from "./run-plan.ts";
import { settings } from "./settings.ts";
import { sharedUrl } from "./shared-file.ts";

interface Watchers {
  readonly tally: Tally;
  readonly note: (text: string) => void;
}

/**
 * An ingest on a cluster. It is both ends of a local one: it gives the batches of all jobs in order, without their
 * rows, and as a sink it publishes the parts that workers wrote those rows to.
 */
export class Coordinator implements Sink {
  readonly #plan: RunPlan;
  readonly #prepared: Prepared;
  readonly #broker: Broker;
  readonly #dataset: Dataset;
  readonly #watchers: Watchers;
  readonly #options: QueueOptions;
  readonly #signal: AbortSignal | undefined;
  /** How the ids of its jobs start, and those that a killed run on the same folder may have left. */
  readonly #prefix: string;
  readonly #board: Board;
  readonly #stopper = new AbortController();
  /** In order: the jobs that have not been replayed yet, and then the parts of those that have. */
  readonly #tickets: Ticket[] = [];
  readonly #parts: string[] = [];
  /** Set once all jobs are queued, or cutting has failed. */
  #posted: { readonly failure?: unknown } | undefined;
  /** Whether a later attempt at the run could use its parts, as it cannot once the data has turned out bad. */
  #keepsParts = false;
  #closing: Promise<void> | undefined;

  static async open(
    mapping: LoadedMapping,
    prepared: Prepared,
    readers: readonly (Reader | NamedStream)[],
    options: QueueOptions,
    watchers: Watchers,
  ): Promise<Coordinator> {
    const lookupFiles = [...prepared.lookups.files.keys()];
    const plan = await planRun(mapping, readers, { ...options, vars: prepared.vars, lookupFiles });
    checkTableNames(prepared.outputs);
    const Kind = namesBucket(plan.out) ? (await import("./bucket.ts")).BucketDataset : FolderDataset;
    const broker = await Broker.connect(plan.address);
    try {
      const dataset = new Kind(plan.out, plan.id, prepared.outputs, plan.recipe.format);
      if (!(await broker.claim(digestOf(dataset.folder)))) {
        throw new RunError(
          "busy-output",
          `another run is writing ${plan.out}`,
          "wait for it, or write to another folder",
        );
      }
      await dataset.open();
      if (options.schemaFiles) await dataset.share(SCHEMA, Buffer.from(JSON.stringify(options.schemaFiles)));
      return new Coordinator(plan, prepared, broker, dataset, watchers, options);
    } catch (error) {
      await broker.close(undefined);
      throw error;
    }
  }

  private constructor(
    plan: RunPlan,
    prepared: Prepared,
    broker: Broker,
    dataset: Dataset,
    watchers: Watchers,
    options: QueueOptions,
  ) {
    const { signal } = options;
    this.#options = options;
    this.#plan = plan;
    this.#prepared = prepared;
    this.#broker = broker;
    this.#dataset = dataset;
    this.#watchers = watchers;
    this.#signal = signal;
    this.#prefix = `${digestOf(dataset.folder)}-`;
    this.#board = new Board(broker, dataset, `${this.#prefix}${plan.id}-`, watchers.tally, watchers.note);
    signal?.addEventListener("abort", () => this.#board.wake(), { signal: this.#stopper.signal });
  }

  async *batches(): AsyncGenerator<Batch> {
    const { tally } = this.#watchers;
    this.#postAll()
      .then(
        () => ({}),
        (failure: unknown) => ({ failure }),
      )
      .then((end) => {
        this.#posted = end;
        this.#board.wake();
      });
    let [size, growth] = [0, 0];
    for (let ticket = await this.#next(); ticket !== undefined; ticket = await this.#next()) {
      const { stage, part, files, range } = ticket.job;
      const receipt = ticket.receipt as Receipt;
      yield* readJournal(await this.#dataset.openJournal(part), `the part ${part} in ${stage}`);
      if (receipt.failure !== undefined) throw fromPortable(receipt.failure);
      if (range?.context === undefined) [size, growth] = [0, 0];
      size += receipt.bytes;
      growth += receipt.growth;
      // A worker knows only what entities add to its own range.
      if (range?.context !== undefined) {
        const { line, column } = range.context;
        checkGrowth(growth, size, { file: files[0].name, line, column, offset: range.start });
      }
      tally.files += range?.start === 0 ? 1 : receipt.files;
      mergeRepairs(tally.repairs, receipt.repairs);
      for (const each of receipt.ignored) tally.accounts.unread.push(each);
      this.#parts.push(part);
    }
    if (this.#posted?.failure !== undefined) throw this.#posted.failure;
  }

  async write(): Promise<void> {}

  async commit(): Promise<void> {
    this.#keepsParts = true;
    await this.#dataset.publish(this.#parts);
    await this.#close();
  }

  async abort(): Promise<void> {
    await this.#close();
    await this.#dataset.abandon({ keepsParts: this.#keepsParts || this.#signal?.aborted === true });
  }

  #close(): Promise<void> {
    this.#stopper.abort();
    this.#board.close();
    this.#closing ??= this.#broker.close(this.#prefix);
    return this.#closing;
  }

  /** Cuts the inputs and queues their jobs, ahead of the workers. */
  async #postAll(): Promise<void> {
    const { recipe, rules, bundles } = this.#plan;
    const { isSerial, job, lookups } = this.#prepared;
    const [board, dataset, { signal }] = [this.#board, this.#dataset, this.#stopper];
    const cutter = new RangeCutter(job.plan, rules);
    let [index, isResuming] = [0, false];
    const reading = { ...this.#options, signal };
    const tables = await readFileLookups(nodeHost, lookups.files, { ...reading, tally: this.#watchers.tally });
    const ofRun = await storeLookups(dataset, "run", tables);
    for (const [bundle, files] of bundles.entries()) {
      let ofFile: LookupFiles | undefined;
      const send = this.#scoutsFor(bundle);
      for await (const range of isSerial || files.length > 1 ? [undefined] : cutter.read(files[0], send, signal)) {
        while (board.isFull) await board.news();
        if (signal.aborted || board.bad !== undefined) return;
        const part = partName(index++, range);
        const receipt = await dataset.resumed(part);
        if (signal.aborted) return;
        if (receipt !== undefined && !isResuming)
          this.#watchers.note(`resuming the unfinished run in ${this.#plan.out}`);
        isResuming ||= receipt !== undefined;
        // A job that reads its files whole builds their lookups itself.
        if (range !== undefined && lookups.own !== undefined && receipt === undefined) {
          const reader = { name: files[0].name, stream: sharedUrl(files[0]) };
          ofFile ??= await storeLookups(dataset, part, await readLookups(nodeHost, lookups.own, reader, reading));
        }
        const shared = { lookups: [...ofRun, ...(ofFile ?? [])], stage: dataset.stage };
        this.#tickets.push(board.post({ ...recipe, ...shared, files, range, part }, receipt));
      }
    }
  }

  #scoutsFor(bundle: number): SendScout {
    const { recipe, bundles } = this.#plan;
    const [board, dataset] = [this.#board, this.#dataset];
    return (mission) => {
      const part = scoutName(bundle, mission);
      const job = { ...recipe, files: bundles[bundle], mission, stage: dataset.stage, part };
      const posting = dataset.resumed(part).then((receipt) => {
        this.#stopper.signal.throwIfAborted();
        return board.post(job, receipt);
      });
      // After a miss, nobody asks for the later findings.
      posting.catch(() => {});
      return async () => {
        const ticket = await posting;
        while (ticket.receipt === undefined) {
          this.#stopper.signal.throwIfAborted();
          await board.news();
        }
        return ticket.receipt.finding;
      };
    };
  }

  /** The next job in order, once it is done. So the earliest fault wins, as it does on one machine. */
  async #next(): Promise<Ticket | undefined> {
    const board = this.#board;
    for (;;) {
      this.#signal?.throwIfAborted();
      const [first] = this.#tickets;
      if (first === undefined ? this.#posted !== undefined : first.receipt !== undefined) return this.#tickets.shift();
      const { bad, trouble } = board;
      if (trouble !== undefined) {
        this.#keepsParts = true;
        throw trouble;
      }
      // An earlier file may take hours. But a fault in the same file waits, as an earlier one may be its cause.
      if (bad && bad.ticket.job.files !== first?.job.files && performance.now() - bad.since > settings.grace)
        throw bad.error;
      await board.news();
    }
  }
}

/** A lookup that several jobs need is built once, and left in the stage. `label` tells these from the run's others. */
async function storeLookups(dataset: Dataset, label: string, tables: LookupTables): Promise<LookupFiles> {
  const files: [string, string][] = [];
  for (const [name, bytes] of tables) {
    const file = `lookup-${label}-${files.length}`;
    await dataset.share(file, bytes);
    files.push([name, file]);
  }
  return files;
}
