// The workers of one run: which of them gets the next request, how far they may run ahead, and the order of their results.

import { tuning } from "../../core/base/index.ts";
import type { Setup } from "../../core/engine/index.ts";
import { Parcel, type Reply, unpacked, type Work } from "./parcel.ts";
import { Thread } from "./thread.ts";

/** WebAssembly memory never shrinks, so a unit past this runs alone, in a kernel that is then dropped. */
export const OVERSIZE = 32 << 20;

/** A place in the order of results: one request to a worker, or some work of the main thread's. */
export interface Turn<Item> {
  /** Set once it is done. */
  items?: Item[];
  /** What was thrown after the items. */
  error?: unknown;
  parcels: Parcel[];
  /** The bytes of its input. */
  size: number;
}

/** Gives results in the order in which their work was handed out. */
export class Turns<Item> {
  /** The size of all that is under way or waits. */
  size = 0;
  readonly #turns: Turn<Item>[] = [];
  readonly #spareParcels: Parcel[] = [];

  get next(): Turn<Item> | undefined {
    return this.#turns[0];
  }

  get isDue(): boolean {
    return this.#turns[0]?.items !== undefined;
  }

  parcel(): Parcel {
    return this.#spareParcels.pop() ?? new Parcel();
  }

  open(size = 0): Turn<Item> {
    const turn = { parcels: [], size: 0 };
    this.#turns.push(turn);
    this.charge(turn, size);
    return turn;
  }

  charge(turn: Turn<Item>, size: number): void {
    turn.size += size;
    this.size += size;
  }

  *due(): Generator<Item> {
    while (this.isDue) {
      const { items = [], error, parcels, size } = this.#turns.shift() as Turn<Item>;
      yield* items;
      if (error !== undefined) throw error;
      this.size -= size;
      for (const parcel of parcels) {
        parcel.length = 0;
        if (parcel.buffer.byteLength > 0 && parcel.buffer.byteLength < OVERSIZE) this.#spareParcels.push(parcel);
      }
    }
  }
}

/** Enough requests for a worker not to run dry while the main thread works on a unit of its own. */
const MOST_LOAD = 3;
/** How many times that load may be under way or wait for its turn, for each thread. */
const MOST_AHEAD = 3;

/** The workers of all runs of this process. They last as long as any run uses them. */
const shared: Thread[] = [];

let lastRun = 0;

/** The workers, as one run sees them. */
export class Team<Value> {
  readonly #run = ++lastRun;
  readonly #setup: Setup<unknown>;
  readonly #signal: AbortSignal | undefined;
  readonly #candidates: Thread[];
  readonly #threads: Thread[] = [];
  /** Those that have made the run's task. One that cannot is not used. */
  readonly #ready: Thread[] = [];
  #failures = 0;
  #wake: () => void = () => {};
  readonly #onNews = (): void => this.#wake();

  /** The user's code has workers of its own, since it may block or end them. */
  constructor(setup: Setup<unknown>, runsUserCode: boolean, signal: AbortSignal | undefined) {
    this.#setup = setup;
    this.#candidates = runsUserCode ? [] : shared;
    this.#signal = signal;
    signal?.addEventListener("abort", this.#onNews);
  }

  /** How many workers are ready, or may yet be. */
  get size(): number {
    return this.#threads.length - this.#failures;
  }

  get readyCount(): number {
    return this.#ready.length;
  }

  growTo(count: number): void {
    while (this.#threads.length < count) {
      const known = this.#candidates.find((each) => each.death === undefined && !this.#threads.includes(each));
      const thread = known ?? new Thread();
      if (known === undefined) this.#candidates.push(thread);
      this.#threads.push(thread);
      thread.join(this.#run, this.#setup, this.#onNews, (isReady) => {
        if (isReady) this.#ready.push(thread);
        else this.#failures++;
      });
    }
  }

  /** Takes what has arrived, and throws if the run cannot go on. */
  check(): void {
    for (const thread of this.#threads) thread.poll();
    this.#signal?.throwIfAborted();
    for (const { death } of this.#threads) if (death !== undefined) throw death;
  }

  hasRoom({ size }: Turns<unknown>): boolean {
    return size <= MOST_AHEAD * MOST_LOAD * (this.size + 1) * tuning.unitSize;
  }

  /** The ready worker with the fewest requests, unless all have MOST_LOAD. */
  idlest(): Thread | undefined {
    let idlest: Thread | undefined;
    for (const thread of this.#ready) {
      thread.poll();
      if (thread.death === undefined && thread.load < (idlest?.load ?? MOST_LOAD)) idlest = thread;
    }
    return idlest;
  }

  /** The reply fills the turn that `turnOf` gives. */
  send<Item>(
    thread: Thread,
    work: Work,
    turns: Turns<Item>,
    turnOf: (reply: Reply<Value>) => Turn<Item>,
    given = new Parcel(),
  ): void {
    const made = turns.parcel();
    thread.send<Value>({ ...work, run: this.#run, input: given.buffer, output: made.buffer }, (reply) => {
      [given.buffer, made.buffer] = [reply.input, reply.output];
      Object.assign(turnOf(reply), unpacked(reply, made), { parcels: [given, made] });
    });
  }

  /** Waits until something happens, unless a turn is due already. */
  async waitForNews(turns: Turns<unknown>): Promise<void> {
    if (turns.isDue) return;
    const threads = [...this.#threads];
    for (const thread of threads) thread.holdProcess(true);
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
    });
    for (const thread of threads) thread.holdProcess(false);
  }

  /** Gives the results of all that was handed out. */
  async *drain<Item>(turns: Turns<Item>): AsyncGenerator<Item> {
    while (turns.next !== undefined) {
      if (!turns.isDue) this.check();
      await this.waitForNews(turns);
      for (const item of turns.due()) yield item;
    }
  }

  async close(): Promise<void> {
    this.#signal?.removeEventListener("abort", this.#onNews);
    const unused = this.#threads.filter((thread) => thread.leave(this.#run) === 0);
    for (const thread of unused) this.#candidates.splice(this.#candidates.indexOf(thread), 1);
    await Promise.all(unused.map((thread) => thread.stop()));
  }
}
