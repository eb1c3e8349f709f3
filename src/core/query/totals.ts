// The total of a source. Each unit works out a partial one, and the main thread merges those in order.

import type { Cursor } from "../xpath/index.ts";
import {
  type Accumulator,
  type Atom,
  atomsOf,
  createAccumulator,
  fromPlain,
  isAggregate,
  isNodeSet,
  type PartialAggregate,
  Sequence,
  toPlain,
  type Value,
} from "../xpath/index.ts";
import type { Purpose } from "./plan.ts";

type Reduction = Exclude<Purpose, "results">;

/** The first so many items, with each node as its text. */
class Items implements Accumulator {
  readonly #atoms: Atom[] = [];
  readonly #most: number;

  constructor(most: number) {
    this.#most = most;
  }

  add(value: Value, cursor: Cursor): void {
    const room = this.#most - this.#atoms.length;
    for (const atom of atomsOf(isNodeSet(value) ? value.slice(0, room) : value, cursor).slice(0, room))
      this.#atoms.push(atom);
  }

  partial(): PartialAggregate {
    return { count: this.#atoms.length, state: this.#atoms.map(toPlain) };
  }

  merge({ state }: PartialAggregate): void {
    for (const atom of state.slice(0, this.#most - this.#atoms.length)) this.#atoms.push(fromPlain(atom));
  }

  result(): Value {
    return new Sequence(this.#atoms);
  }
}

export function createTotal(use: Reduction): Accumulator {
  // A second item tells those who take only one, such as `xs:date()`, that there are several.
  return isAggregate(use) ? createAccumulator(use) : new Items(use === "first" ? 2 : Number.POSITIVE_INFINITY);
}
