// The total of a source. Each unit works out a partial one, and the main thread merges those in order.

import type { Cursor } from "../xpath/index.ts";
import {
  type Accumulator,
  atomsOf,
  createAccumulator,
  firstAtom,
  type PartialAggregate,
  Sequence,
  sizeOf,
  textOfAtom,
  type Value,
} from "../xpath/index.ts";
import type { Purpose } from "./plan.ts";

type Reduction = Exclude<Purpose, "results">;

/** Every item, as text. */
class Texts implements Accumulator {
  readonly #texts: string[] = [];

  add(value: Value, cursor: Cursor): void {
    for (const atom of atomsOf(value, cursor)) this.#texts.push(textOfAtom(atom));
  }

  partial(): PartialAggregate {
    return { count: this.#texts.length, state: this.#texts };
  }

  merge({ state }: PartialAggregate): void {
    for (const text of state) this.#texts.push(text as string);
  }

  result(): Value {
    return new Sequence(this.#texts);
  }
}

/** A sequence of the first item, or of none. */
class First implements Accumulator {
  readonly #kept = createAccumulator("distinct-values");

  add(value: Value, cursor: Cursor): void {
    if (sizeOf(this.result()) === 0) this.#kept.add(firstAtom(value, cursor) ?? null, cursor);
  }

  partial(): PartialAggregate {
    return this.#kept.partial();
  }

  merge(partial: PartialAggregate): void {
    if (sizeOf(this.result()) === 0) this.#kept.merge(partial);
  }

  result(): Value {
    return this.#kept.result();
  }
}

export function createTotal(use: Reduction): Accumulator {
  return use === "texts" ? new Texts() : use === "first" ? new First() : createAccumulator(use);
}
