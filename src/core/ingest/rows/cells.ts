// The general way to a cell: any expression, any spelling, and the words for every error.

import { Fault, quote } from "../../base/index.ts";
import { dataOf } from "../../tree/index.ts";
import type { ValueReader } from "../../values/index.ts";
import { type Capacity, capacityCheck, defaultOf, Misfit, readerOf, recoderOf, trimmed } from "../../values/index.ts";
import { escapeText, isNilAttribute, isTextKind, markupBetween, markupOf, type Tape } from "../../xml/index.ts";
import { ATTRIBUTE, CDATA, DOCUMENT, ELEMENT } from "../../xml/kernel/layout.ts";
import type { Expression, Namespaces } from "../../xpath/index.ts";
import {
  type Atom,
  atomOfItem,
  checkSingle,
  compileXPath,
  Decimal,
  type Evaluator,
  finiteNumberOf,
  firstAtom,
  type Item,
  isNamespaceNode,
  itemsOf,
  NodeItem,
  type Scope,
  stringOfNode,
  textOfAtom,
  toNodeList,
  type Vars,
  wholeVariable,
} from "../../xpath/index.ts";
import type { MapKey } from "../mapping/model.ts";
import type { LaidColumn } from "../plan/layout.ts";

/** The canonical text of a value, or of each item of a list or a map. */
export type Cell = string | null | (string | null)[] | Map<string, string | null>;

export const sizeOfCell = (cell: NonNullable<Cell>): number => (cell instanceof Map ? cell.size : cell.length);

type EntryEvaluators = Readonly<Record<"key" | "value", Evaluator>>;

/** A value, or the text that is none. */
type Read = string | null | Misfit;

export function sound<Value>(value: Value | Misfit): Value {
  if (value instanceof Misfit) throw value.toFault();
  return value;
}

export const DEFAULT_SEPARATOR = ", ";
const MANY_HINT = "say what to do with several: many: first, last, list, join or map";

function isNil(tape: Tape, element: number): boolean {
  for (let token = element + 1; tape.kind(token) === ATTRIBUTE; token++) {
    if (isNilAttribute(tape.path(token))) return ["true", "1"].includes(trimmed(tape.text(token)));
  }
  return false;
}

function ownData(tape: Tape, element: number): string {
  const pieces: string[] = [];
  const isPlain = (token: number): boolean => isTextKind(tape.kind(token)) && tape.kind(token) !== CDATA;
  for (let token = element + 1, end = tape.link(element); token < end; token++) {
    if (tape.kind(token) === ELEMENT) token = tape.link(token);
    else if (isPlain(token) && isPlain(token - 1)) pieces[pieces.length - 1] += tape.text(token);
    else if (isTextKind(tape.kind(token))) pieces.push(tape.text(token));
  }
  return dataOf(pieces);
}

function lastNamed(tape: Tape, element: number, kind: number, name: string | undefined): number | undefined {
  let found: number | undefined;
  for (let token = element + 1, end = tape.link(element); token < end; token++) {
    if (tape.kind(token) === kind && tape.path(token).name === name) found = token;
    if (tape.kind(token) === ELEMENT) token = tape.link(token);
  }
  return found;
}

/** What `map()` of the row would hold under a key. */
function mapKeyEvaluator(tape: Tape, { names, part, attribute }: MapKey): Evaluator {
  return (_, row) => {
    let at: number | undefined = tape.kind(row) === ELEMENT ? row : undefined;
    for (const name of names) at = at === undefined ? at : lastNamed(tape, at, ELEMENT, name);
    if (at !== undefined && part === "attr") at = lastNamed(tape, at, ATTRIBUTE, attribute);
    if (at === undefined) return null;
    return part === "attr" ? tape.text(at) : part === "name" ? tape.path(at).name : ownData(tape, at) || null;
  };
}

/** Works out the cells of one column. */
export class CellReader {
  /** Of the last cell: whether its expression found anything, and the node that it was at when it failed. */
  hasMatched = false;
  node = 0;
  /** How many texts a lenient column has made null. */
  unfit = 0;
  readonly #column: LaidColumn;
  readonly #tape: Tape;
  readonly #evaluate: Evaluator;
  readonly #entry: EntryEvaluators | undefined;
  readonly #read: ValueReader;
  /** For what an expression has computed, which is in no format but the plain one. */
  readonly #readComputed: ValueReader;
  readonly #recode: ReturnType<typeof recoderOf>;
  readonly #fit: ValueReader | undefined;
  readonly #nulls: ReadonlySet<string>;
  readonly #default: string | null;

  constructor(column: LaidColumn, tape: Tape, namespaces: Namespaces, capacity: Capacity, liveVars?: Vars) {
    const { options, expression, mapKey, entry } = column;
    const compile = (part: Expression): Evaluator => compileXPath(part, { namespaces, careful: true });
    this.#column = column;
    this.#tape = tape;
    const evaluate: Evaluator = column.isAbsent
      ? () => []
      : mapKey
        ? mapKeyEvaluator(tape, mapKey)
        : compile(expression);
    const variable = liveVars && expression.type === "string" ? wholeVariable(options.path) : undefined;
    this.#evaluate = variable === undefined ? evaluate : (...context) => liveVars?.[variable] ?? evaluate(...context);
    this.#entry = entry && { key: compile(entry.key), value: compile(entry.value) };
    this.#read = readerOf(options);
    this.#readComputed = readerOf({ ...options, decimalMark: undefined, groupMark: undefined });
    this.#recode = recoderOf(options);
    this.#fit = capacityCheck(options, capacity);
    this.#nulls = new Set(options.nulls);
    this.#default = defaultOf(options) ?? null;
  }

  /** Throws a Fault for a bad value. The commonest is returned, since a throw costs as much as the rest of a reject. */
  cell(scope: Scope, row: number, position: number, size: number): Cell | Misfit {
    const { options, isKey } = this.#column;
    this.node = row;
    this.hasMatched = false;
    const value = this.#evaluate(scope, row, position, size);
    const matches = itemsOf(value);
    this.hasMatched = matches.length > 0;
    const cell = this.#entry
      ? this.#ofEntries(scope, toNodeList(value, "many: map"), this.#entry)
      : this.#combine(matches, scope);
    if (cell instanceof Misfit) return cell;
    if (options.required && (cell === null || sizeOfCell(cell) === 0)) {
      const found =
        matches.length === 0
          ? `${options.path} matches nothing`
          : `${options.path} is ${cell === null ? "null" : "empty"}`;
      throw new Fault("missing-value", `it is required, but ${found}`);
    }
    if (isKey && cell === null) throw new Fault("missing-value", `it is a key, but ${options.path} gives null`);
    return cell;
  }

  #ofEntries(scope: Scope, matches: readonly number[], entry: EntryEvaluators): Cell {
    const { cursor } = scope;
    const { options } = this.#column;
    const entries = new Map<string, string | null>();
    matches.forEach((match, i) => {
      this.node = match;
      const keys = entry.key(scope, match, i + 1, matches.length);
      checkSingle(keys, cursor, "key");
      const written = firstAtom(keys, cursor);
      if (written === undefined) {
        const hint = `to pass over such a match, write path: ${options.path}[${options.key}]`;
        throw new Fault("missing-value", `this match has no key, as ${options.key} gives nothing`, { hint });
      }
      const key = trimmed(textOfAtom(written));
      if (entries.has(key)) {
        const hint = "a map has one value for each key; a child table takes any number";
        throw new Fault("repeated-key", `the key ${quote(key)} is repeated`, { hint });
      }
      const value = entry.value(scope, match, i + 1, matches.length);
      checkSingle(value, cursor, "value");
      const [item] = itemsOf(value);
      entries.set(key, sound(this.#fitted(item === undefined ? null : this.#ofItem(scope, item))));
    });
    return entries;
  }

  #combine(matches: readonly Item[], scope: Scope): Cell | Misfit {
    const convert = (match: Item): Read => this.#ofItem(scope, match);
    const { many = "error", separator = DEFAULT_SEPARATOR, path } = this.#column.options;
    if (many === "list") return matches.map((match) => sound(this.#fitted(convert(match))));
    if (matches.length === 0) return many === "map" ? new Map() : this.#fitted(null);
    if (many === "join") {
      const texts = matches.map((match) => sound(convert(match))).filter((text) => text !== null);
      return this.#fitted(texts.length === 0 ? null : texts.join(separator));
    }
    if (matches.length > 1 && many === "error") {
      if (matches[1] instanceof NodeItem) this.node = matches[1].node;
      const [first, second] = matches
        .slice(0, 2)
        .map((match) => quote(trimmed(textOfAtom(atomOfItem(match, scope.cursor)))));
      throw new Fault("several-matches", `${path} has ${matches.length} matches, first ${first} and ${second}`, {
        hint: MANY_HINT,
      });
    }
    return this.#fitted(convert(matches[many === "last" ? matches.length - 1 : 0]));
  }

  #ofItem(scope: Scope, item: Item): Read {
    return item instanceof NodeItem ? this.#ofNode(scope, item.node) : this.#ofAtom(item);
  }

  #ofNode({ cursor, lookups }: Scope, node: number): Read {
    const tape = this.#tape;
    this.node = node;
    const kind = isNamespaceNode(node) ? ATTRIBUTE : tape.kind(node);
    if (kind === ELEMENT && isNil(tape, node)) return null;
    if (this.#column.lookup !== undefined) {
      const value = lookups?.named(this.#column.lookup).get(stringOfNode(cursor, node)) ?? null;
      return value === null ? null : this.#ofText(value, this.#read);
    }
    if (this.#column.options.type !== "xml") return this.#ofText(stringOfNode(cursor, node), this.#read);
    if (kind === ELEMENT) return markupOf(tape, node);
    if (kind === ATTRIBUTE || isTextKind(kind)) return this.#ofText(escapeText(stringOfNode(cursor, node)), this.#read);
    return markupBetween(tape, node, kind === DOCUMENT ? tape.link(node) : node + 1);
  }

  #ofAtom(atom: Atom): Read {
    const { type } = this.#column.options;
    if (typeof atom === "string") return this.#ofText(type === "xml" ? escapeText(atom) : atom, this.#read);
    if (typeof atom === "number") finiteNumberOf(atom);
    const keepsPlaces = atom instanceof Decimal && (type === undefined || type === "string" || type === "decimal");
    return this.#ofText(keepsPlaces ? atom.toFixed() : textOfAtom(atom), this.#readComputed);
  }

  #ofText(written: string, read: ValueReader): Read {
    const { trim = true, type = "string", lenient } = this.#column.options;
    const text = trim ? trimmed(written) : written;
    if (this.#nulls.size > 0 && this.#nulls.has(text)) return null;
    let value = this.#recode?.(text);
    if (value === undefined) {
      if (type === "string" || type === "xml") return text;
      if (trimmed(text) === "") return null;
      value = read(text);
    }
    if (value === null || typeof value === "string" || !lenient) return value;
    this.unfit++;
    return null;
  }

  /** The value, or else the default, as the output can hold it. */
  #fitted(found: Read): Read {
    const value = found ?? this.#default;
    return typeof value === "string" ? (this.#fit?.(value) ?? value) : value;
  }
}
