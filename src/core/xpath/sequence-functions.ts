// The functions of sequences.
import { Fault, quote } from "../base/index.ts";
import type { Cursor } from "./cursor.ts";
import { toDouble } from "./decimal.ts";
import type { CompileCall, FunctionTable } from "./evaluator.ts";
import { compareValues, familyOf } from "./order.ts";
import {
  type Atom,
  atomsOf,
  type Item,
  isNodeSet,
  itemsOf,
  onlyAtom,
  Sequence,
  sizeOf,
  textOfAtom,
  type Value,
} from "./value.ts";

function ofSequence(apply: (value: Value, cursor: Cursor) => readonly Item[]): CompileCall {
  return ({ args }, compiler) => {
    const argument = compiler.value(args[0]);
    return (scope, node, position, size) => new Sequence(apply(argument(scope, node, position, size), scope.cursor));
  };
}

const slice = (value: Value, start: number, end?: number): readonly Item[] =>
  isNodeSet(value) ? itemsOf(value.slice(start, end)) : itemsOf(value).slice(start, end);

const exists: CompileCall = ({ args }, compiler) => {
  if (compiler.typeOf(args[0]) === "nodes" && !compiler.item) return compiler.test(args[0]);
  const argument = compiler.value(args[0]);
  return (scope, node, position, size) => sizeOf(argument(scope, node, position, size)) > 0;
};

const empty: CompileCall = (call, compiler) => {
  const test = exists(call, compiler);
  return (scope, node, position, size) => !test(scope, node, position, size);
};

const subsequence: CompileCall = ({ args }, compiler) => {
  const whole = compiler.value(args[0]);
  const bounds = args.slice(1).map((argument) => compiler.number(argument, "subsequence()"));
  return (scope, node, position, size) => {
    const [start, length] = bounds.map((bound) =>
      Math.round(toDouble(bound(scope, node, position, size) ?? Number.NaN)),
    );
    const from = Math.max(start, 1) - 1;
    const to = length === undefined ? Number.POSITIVE_INFINITY : start + length - 1;
    return new Sequence(from < to ? slice(whole(scope, node, position, size), from, to) : []);
  };
};

const typeOfAtom = (atom: Atom): string | undefined =>
  typeof atom === "string" || typeof atom === "boolean" ? typeof atom : familyOf(atom);

/** Unlike `eq`, it takes values that do not compare for unequal. */
function isEqual(a: Atom, b: Atom): boolean {
  if (
    typeOfAtom(a) !== typeOfAtom(b) &&
    (typeof a === "boolean" || typeof b === "boolean" || familyOf(a) !== familyOf(b))
  )
    return false;
  return compareValues(a, b, false) === 0;
}

const indexOf: CompileCall = ({ args }, compiler) => {
  const [whole, sought] = args.map((argument) => compiler.value(argument));
  return (scope, node, position, size) => {
    const wanted = onlyAtom(sought(scope, node, position, size), scope.cursor, "index-of()");
    const atoms = atomsOf(whole(scope, node, position, size), scope.cursor);
    return new Sequence(atoms.flatMap((atom, i) => (wanted !== undefined && isEqual(atom, wanted) ? i + 1 : [])));
  };
};

/** Stable, with NaN first. Nodes sort by their text. */
function sort(value: Value, cursor: Cursor): Item[] {
  const keys = atomsOf(value, cursor);
  const odd = keys.find((key) => typeOfAtom(key) !== typeOfAtom(keys[0]));
  if (odd !== undefined) {
    const found = [keys[0], odd].map((key) => quote(textOfAtom(key))).join(" and ");
    throw new Fault("bad-value", `sort() takes values of one type, but found ${found}`, {
      hint: "convert them first, as in sort(price ! number())",
    });
  }
  const items = itemsOf(value);
  const byKey = (a: number, b: number): number =>
    Number(Number.isNaN(keys[b])) - Number(Number.isNaN(keys[a])) || compareValues(keys[a], keys[b]) || a - b;
  return Array.from(keys.keys())
    .sort(byKey)
    .map((index) => items[index]);
}

export const USE_SQL = "to sort by a key or to group, use xmlx sql";

const REARRANGES = { result: "items", takesSequence: true, handsOn: true } as const;

export const SEQUENCE_FUNCTIONS: FunctionTable = {
  exists: { arity: [1, 1], result: "boolean", readsPresence: true, compile: exists },
  empty: { arity: [1, 1], result: "boolean", readsPresence: true, compile: empty },
  head: { ...REARRANGES, arity: [1, 1], readsPresence: true, compile: ofSequence((value) => slice(value, 0, 1)) },
  tail: { ...REARRANGES, arity: [1, 1], readsPresence: true, compile: ofSequence((value) => slice(value, 1)) },
  reverse: {
    ...REARRANGES,
    arity: [1, 1],
    readsPresence: true,
    compile: ofSequence((value) => itemsOf(value).toReversed()),
  },
  subsequence: { ...REARRANGES, arity: [2, 3], readsPresence: true, compile: subsequence },
  sort: { ...REARRANGES, arity: [1, 1], hint: USE_SQL, compile: ofSequence(sort) },
  "index-of": { arity: [2, 2], result: "items", takesSequence: true, compile: indexOf },
};
