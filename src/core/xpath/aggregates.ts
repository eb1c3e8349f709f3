// Aggregates whose parts can be worked out on several threads and merged.
import { Fault } from "../base/index.ts";
import type { Cursor } from "./cursor.ts";
import { ARITHMETIC, compareNumbers, Decimal, type Numeric } from "./decimal.ts";
import {
  type Atom,
  atomsOf,
  finiteNumberOf,
  isNodeSet,
  numberOfAtom,
  Sequence,
  sizeOf,
  stringOfNode,
  textOfAtom,
  type Value,
} from "./value.ts";

type PlainAtom = string | boolean | number | { readonly decimal: string };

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
}

/** What a `Map` can hold. */
const MAX_DISTINCT = 2 ** 24;

const ZERO = Decimal.of(0);

const toPlain = (atom: Atom): PlainAtom => (atom instanceof Decimal ? { decimal: atom.toFixed() } : atom);
const fromPlain = (atom: PlainAtom): Atom =>
  typeof atom === "object" ? (Decimal.parse(atom.decimal) as Decimal) : atom;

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

  constructor(read: ReadNumber) {
    super();
    this.#read = read;
  }

  protected take(atom: Atom): void {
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
    if (this.#inexact === undefined) return [this.#total];
    // 0.5 and -0.5 add nothing, but as doubles that are not whole they tell the merging sum that it is inexact.
    return [this.#total, this.#inexact, 0.5, -0.5];
  }

  result(): Numeric | null {
    return this.#inexact === undefined ? this.#total : this.#total.toNumber() + this.#inexact;
  }
}

class Average extends Sum {
  override result(): Numeric | null {
    return this.count === 0 ? null : ARITHMETIC.div(super.result() ?? 0, this.count);
  }
}

class Extreme extends Fold {
  readonly #read: ReadNumber;
  readonly #direction: 1 | -1;
  #best: Numeric | null = null;

  constructor(read: ReadNumber, direction: 1 | -1) {
    super();
    this.#read = read;
    this.#direction = direction;
  }

  protected take(atom: Atom): void {
    const number = this.#read(atom);
    // Nothing compares greater than NaN, so once in, it stays.
    if (this.#best === null || Number.isNaN(number) || compareNumbers(number, this.#best) * this.#direction > 0) {
      this.#best = number;
    }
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
    const key = typeof atom === "string" ? atom : `\0${textOfAtom(atom)}`;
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
