import { Parcel } from "./parcel.ts";

/** WebAssembly memory never shrinks, so a unit past this runs alone, in a kernel that is then dropped. */
export const OVERSIZE = 32 << 20;

/** A place in the order of results: one request to a worker, or some work of the main thread's. */
export interface Turn<Item> {
  /** Set once it is done. */
  items?: Item[];
  /** What was thrown after the items. */
  error?: unknown;
  parcels: Parcel[];
  /** Of its input. */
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
