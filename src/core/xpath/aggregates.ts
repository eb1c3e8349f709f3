// Aggregates whose parts can be worked out on several threads and merged.

import { Fault } from "../base/index.ts";
import type { Cursor } from "./cursor.ts";
import { ARITHMETIC, compareNumbers, Decimal, isFiniteNumber, type Numeric } from "./decimal.ts";
import { compareQuantities, familyOf } from "./order.ts";
import { Duration, parseTemporal, Temporal, type TemporalType, timeArithmetic } from "./times.ts";
import {
  type Atom,
  atomsOf,
  finiteNumberOf,
  isNodeSet,
  isNoNumber,
  numberOfAtom,
  Sequence,
  sizeOf,
  stringOfNode,
  textOfAtom,
  type Value,
} from "./value.ts";

type PlainAtom = string | boolean | number | { readonly type: "decimal" | TemporalType; readonly text: string };

/** What an accumulator has seen, as data that survives structured cloning. */
export interface PartialAggregate {
  /** How many items were added. */
  readonly count: number;
  readonly state: readonly PlainAtom[];
}

/** However the items are split among accumulators, merging their partials in order gives the same result. */
export interface Accumulator {
  /** Adds every item of the value. */
  add(value: Value, cursor: Cursor): void;
  partial(): PartialAggregate;
  /** Takes in the items that another accumulator of the same function saw, as if they came next. */
  merge(partial: PartialAggregate): void;
  result(): Value;
  /** The text that made a `min` or a `max` NaN. */
  readonly spoiler?: string | undefined;
}

/** What a `Map` can hold. */
const MAX_DISTINCT = 2 ** 24;

const ZERO = Decimal.of(0);

export function toPlain(atom: Atom): PlainAtom {
  if (typeof atom !== "object") return atom;
  return atom instanceof Decimal
    ? { type: "decimal", text: atom.toFixed() }
    : { type: atom.type, text: atom.toString() };
}

export function fromPlain(atom: PlainAtom): Atom {
  if (typeof atom !== "object") return atom;
  return (atom.type === "decimal" ? Decimal.parse(atom.text) : parseTemporal(atom.type, atom.text)) as Atom;
}

class Count implements Accumulator {
  #count = 0;

  add(value: Value): void {
    this.#count += sizeOf(value);
  }

  partial(): PartialAggregate {
    return { count: this.#count, state: [] };
  }

  merge({ count }: PartialAggregate): void {
    this.#count += count;
  }

  result(): Value {
    return this.#count;
  }
}

/** An aggregate whose state is a few items that stand for all that it has seen. */
abstract class Fold implements Accumulator {
  protected count = 0;

  protected abstract take(atom: Atom): void;
  protected abstract state(): Atom[];
  abstract result(): Value;

  add(value: Value, cursor: Cursor): void {
    this.count += sizeOf(value);
    if (isNodeSet(value)) for (const node of value) this.take(stringOfNode(cursor, node));
    else for (const atom of atomsOf(value, cursor)) this.take(atom);
  }

  partial(): PartialAggregate {
    return { count: this.count, state: this.state().map(toPlain) };
  }

  merge({ count, state }: PartialAggregate): void {
    this.count += count;
    for (const atom of state) this.take(fromPlain(atom));
  }
}

type ReadNumber = (atom: Atom) => Numeric;

class Sum extends Fold {
  readonly #read: ReadNumber;
  /** Doubles go in here too, so that the order of adding leaves no mark. */
  #total = ZERO;
  /** Set once an item was inexact: 0, or the sum of the infinities and NaNs. */
  #inexact: number | undefined;
  #duration: Atom | undefined;

  constructor(read: ReadNumber) {
    super();
    this.#read = read;
  }

  protected take(atom: Atom): void {
    if (atom instanceof Temporal) {
      if (!(atom instanceof Duration)) finiteNumberOf(atom);
      this.#duration = this.#duration === undefined ? atom : timeArithmetic(this.#duration as Duration, "+", atom);
      return;
    }
    const number = this.#read(atom);
    if (typeof number !== "number") {
      this.#total = this.#total.add(number);
    } else if (Number.isFinite(number)) {
      this.#total = this.#total.add(Decimal.of(number));
      if (!Number.isSafeInteger(number)) this.#inexact ??= 0;
    } else {
      this.#inexact = (this.#inexact ?? 0) + number;
    }
  }

  protected state(): Atom[] {
    if (this.#duration !== undefined) return [this.result() as Atom];
    if (this.#inexact === undefined) return [this.#total];
    // 0.5 and -0.5 add nothing, but as doubles that are not whole they tell the merging sum that it is inexact.
    return [this.#total, this.#inexact, 0.5, -0.5];
  }

  result(): Atom | null {
    const total = this.#inexact === undefined ? this.#total : this.#total.toNumber() + this.#inexact;
    if (this.#duration === undefined) return total;
    // The sum of no items is 0, and may be merged in. Any other number is a Fault beside a duration.
    return compareNumbers(total, 0) === 0 ? this.#duration : timeArithmetic(this.#duration as Duration, "+", total);
  }
}

class Average extends Sum {
  override result(): Atom | null {
    if (this.count === 0) return null;
    const sum = super.result();
    return sum instanceof Duration
      ? timeArithmetic(sum, "div", this.count)
      : ARITHMETIC.div(sum as Numeric, this.count);
  }
}

/** Of numbers, or else of dates, times or durations. A date in ISO 8601 is given as it was written. */
class Extreme extends Fold {
  spoiler: string | undefined;
  readonly #read: ReadNumber;
  readonly #direction: 1 | -1;
  #best: Atom | null = null;

  constructor(read: ReadNumber, direction: 1 | -1) {
    super();
    this.#read = read;
    this.#direction = direction;
  }

  protected take(given: Atom): void {
    const number = numberOfAtom(given);
    const isTime = Number.isNaN(number) && typeof given !== "number" && familyOf(given) !== undefined;
    const atom = isTime ? given : isFiniteNumber(number) ? number : this.#read(given);
    const best = this.#best;
    if (Number.isNaN(atom)) this.#spoil(given);
    // Nothing compares greater than NaN, so once in, it stays.
    else if (best === null) this.#best = atom;
    else if (!Number.isNaN(best)) {
      const order = compareQuantities(atom, best);
      if (Number.isNaN(order)) this.#spoil(isTime ? atom : best);
      else if (order * this.#direction > 0) this.#best = atom;
    }
  }

  #spoil(atom: Atom): void {
    this.#best = this.#read(atom);
    if (isNoNumber(atom)) this.spoiler ??= atom;
  }

  protected state(): Atom[] {
    return this.#best === null ? [] : [this.#best];
  }

  result(): Value {
    return this.#best;
  }
}

class Distinct extends Fold {
  readonly #seen = new Map<string, Atom>();

  protected take(atom: Atom): void {
    // XML holds no NUL, so the number 1 stays apart from any text.
    const key = typeof atom === "string" ? atom : `\0${atom instanceof Temporal ? atom.key : textOfAtom(atom)}`;
    if (this.#seen.has(key)) return;
    if (this.#seen.size === MAX_DISTINCT) {
      throw new Fault("too-many-values", `distinct-values() found more than ${MAX_DISTINCT} values`);
    }
    this.#seen.set(key, atom);
  }

  protected state(): Atom[] {
    return [...this.#seen.values()];
  }

  result(): Value {
    return new Sequence(this.state());
  }
}

const AGGREGATES = {
  count: () => new Count(),
  sum: (read) => new Sum(read),
  avg: (read) => new Average(read),
  min: (read) => new Extreme(read, -1),
  max: (read) => new Extreme(read, 1),
  "distinct-values": () => new Distinct(),
} satisfies Record<string, (read: ReadNumber) => Accumulator>;

export type AggregateName = keyof typeof AGGREGATES;

export function isAggregate(name: string): name is AggregateName {
  return Object.hasOwn(AGGREGATES, name);
}

/** Text that is no number makes a numeric aggregate NaN or, if it is careful, is a `Fault`. */
export function createAccumulator(name: AggregateName, careful = false): Accumulator {
  return AGGREGATES[name](careful ? finiteNumberOf : numberOfAtom);
}
