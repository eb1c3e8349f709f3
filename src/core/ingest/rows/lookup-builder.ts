// Builds lookups from the units of an input. A lookup is a table of two columns, so its entries are written as rows are.

import { concatBytes, Fault, quote, utf8Bytes, utf8Text } from "../../base/index.ts";
import { type Broken, type Unit, UnitDecoder } from "../../engine/index.ts";
import { explainTrap, type InputRules, type Kernel } from "../../xml/index.ts";
import type { Pattern } from "../../xpath/index.ts";
import { ReachCheck, ReachLedger } from "../audit/reach.ts";
import { HashTableBuilder, NO_ENTRY } from "../lookups/hash-table.ts";
import type { LookupPass } from "../plan/lookups.ts";
import type { LookupTables, ReachNote } from "../plan/params.ts";
import { CellReader, sound } from "./cells.ts";
import { type Match, MatchFinder } from "./matches.ts";
import { RowWriter } from "./row-writer.ts";

/**
 * Whether a unit may hold a match of any of the patterns. Most units hold no entry, and a search for the names in the
 * lookup's `rows` shows that far sooner than tokenizing. It may let too much through, but never too little.
 */
function mayHoldMatch(kernel: Kernel, patterns: readonly Pattern[], { bytes, context }: Unit): boolean {
  // An element may come out of an entity.
  if (context.doctype?.includes("<!ENTITY")) return true;
  const ancestors = context.ancestors.map(({ tag = "" }) => `${tag}>`).join("");
  const longest = Math.max(0, ...patterns.flatMap(({ steps }) => steps.map(({ test }) => test.localName.length)));
  const start = kernel.scratch(3 * ancestors.length + bytes.length + 3 * longest);
  const own = kernel.write(ancestors, start);
  const end = own + bytes.length;
  kernel.bytes.set(bytes, own);
  const holds = (from: number, name: string): boolean =>
    name === "*" || kernel.call.holdsTag(from, end, end, kernel.write(name, end) - end) === 1;
  return patterns.some(({ steps }) =>
    steps.every(({ test }, i) => holds(i === steps.length - 1 ? own : start, test.localName)),
  );
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LF = 0x0a;
// An entry is projected as {"key":"…","value":"…"}.
const KEY_START = '{"key":"'.length;
const KEY_TO_VALUE = '","value":"'.length;
const VALUE_TO_NEXT = '"}\n'.length;

/** The end of the JSON string whose text starts at an index, or -1 if it has an escape or is null. */
function plainEnd(bytes: Uint8Array, start: number): number {
  if (bytes[start - 1] !== QUOTE) return -1;
  let end = start;
  while (bytes[end] !== QUOTE && bytes[end] !== BACKSLASH) end++;
  return bytes[end] === QUOTE ? end : -1;
}

/** It is synchronous, and serves one file after another. After an error it is of no more use. */
export class LookupBuilder {
  readonly decoder: UnitDecoder;
  readonly #pass: LookupPass;
  readonly #writer: RowWriter;
  readonly #finder: MatchFinder;
  readonly #checks: readonly ReachCheck[];
  readonly #reach: ReachLedger;
  /** For entries inside entries, which the kernel knows nothing of. */
  readonly #cells: readonly (readonly CellReader[])[];
  /** A unit that cannot match any of these is not read. Undefined if every unit has to be. */
  readonly #sought: readonly Pattern[] | undefined;
  #tables: HashTableBuilder[];

  constructor(pass: LookupPass, rules: InputRules) {
    const { plan, params, lookups } = pass;
    const tops = params.tops.slice(0, lookups.length);
    const decoder = new UnitDecoder({ ...plan, setsAside: false }, rules);
    this.decoder = decoder;
    this.#pass = pass;
    this.#writer = new RowWriter(decoder, params);
    this.#finder = new MatchFinder(decoder, params.tops, this.#writer, true);
    this.#checks = tops.map((top, kind) => new ReachCheck(decoder, this.#writer.scope, kind, top));
    this.#reach = new ReachLedger(tops);
    this.#cells = tops.map(({ table: { columns, namespaces } }) =>
      columns.map((column) => new CellReader(column, decoder.tape, namespaces, {})),
    );
    const needsAllUnits = rules.dtd !== undefined || tops.some(({ outside }) => outside.length > 0);
    const skipsAnything = params.tops.length > lookups.length;
    this.#sought = skipsAnything && !needsAllUnits ? tops.flatMap(({ table }) => table.selector) : undefined;
    this.#tables = lookups.map(() => new HashTableBuilder());
  }

  /** Takes the units of a file in order, or the whole of it as one. Throws an XmlError. */
  add(unit: Unit): void {
    const { decoder } = this;
    try {
      if (!unit.isFirst && this.#sought !== undefined && !mayHoldMatch(decoder.kernel, this.#sought, unit)) return;
      decoder.decode(unit);
      this.#writer.clear();
      const matches = this.#finder.find();
      const notes: ReachNote[] = [];
      this.#tables.forEach((_, kind) => {
        this.#addAll(
          kind,
          matches.filter((match) => match.kind === kind && !this.#isBadRecord(match)),
          notes,
        );
      });
      this.#reach.add(notes);
    } catch (error) {
      const cause = explainTrap(error);
      throw cause instanceof Fault ? decoder.text.locate(cause) : cause;
    }
    if (decoder.failure !== undefined) throw decoder.failure;
  }

  /** The tables of all that was added since the last call. */
  finish(): LookupTables {
    const sealed = new Map(this.#tables.map((table, i) => [this.#pass.lookups[i].name, table.seal()]));
    this.#tables = this.#tables.map(() => new HashTableBuilder());
    return sealed;
  }

  /** A malformed entry that is also a record of the mapping is rejected when the rows are read. */
  #isBadRecord({ token }: Match): boolean {
    const { broken, plan } = this.decoder;
    if (broken.size === 0 || !broken.has(token)) return false;
    return (broken.get(token) as Broken).counters.some(
      (kind) => kind >= this.#tables.length && kind < plan.kinds.length,
    );
  }

  #addAll(kind: number, matches: readonly Match[], notes: ReachNote[]): void {
    const { tape, kernel } = this.decoder;
    const { table, outside } = this.#pass.params.tops[kind];
    if (outside.length > 0)
      this.#checks[kind].check(
        matches.filter(({ isNested }) => !isNested),
        notes,
      );
    const projected: number[] = [];
    let [token, parent] = [-1, -1];
    try {
      for (const match of matches) {
        token = match.token;
        if (match.verdict === false) continue;
        if (match.verdict !== true) throw match.verdict;
        if (match.isNested) continue;
        if (tape.parent(token) !== parent) kernel.call.nextEpoch();
        parent = tape.parent(token);
        this.#writer.writeMatch(table.id, token, token, match.place - 1);
        projected.push(token);
      }
      const rows = this.#writer.outputs()[kind];
      let at = 0;
      for (token of projected) at = this.#addRow(kind, rows, at);
      for (const match of matches) {
        token = match.token;
        if (match.isNested && match.verdict === true) this.#addNested(kind, match);
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const reason = `lookup ${table.name}: ${error.message.replace(/^column /, "")}`;
      const hint = error.code === "several-matches" ? "pick one with a predicate such as [1]" : error.hint;
      const { at } = error;
      throw this.decoder.locate(new Fault(error.code, reason, { hint, at }), token);
    }
  }

  /** Gives the start of the next row. */
  #addRow(kind: number, rows: Uint8Array, at: number): number {
    const keyEnd = plainEnd(rows, at + KEY_START);
    const valueEnd = keyEnd < 0 ? -1 : plainEnd(rows, keyEnd + KEY_TO_VALUE);
    if (valueEnd >= 0) {
      this.#addEntry(kind, rows, at + KEY_START, keyEnd, keyEnd + KEY_TO_VALUE, valueEnd);
      return valueEnd + VALUE_TO_NEXT;
    }
    const end = rows.indexOf(LF, at);
    const { key, value } = JSON.parse(utf8Text(rows, at, end));
    this.#addTexts(kind, key, value);
    return end + 1;
  }

  #addNested(kind: number, { token, place }: Match): void {
    const { scope } = this.#writer;
    scope.current = token;
    const [key, value] = this.#cells[kind].map(
      (reader) => sound(reader.cell(scope, token, place, place)) as string | null,
    );
    this.#addTexts(kind, key, value);
  }

  /** A match with no key is no entry: no row could ask for it. */
  #addTexts(kind: number, key: string | null, value: string | null): void {
    if (key === null) return;
    const keyBytes = utf8Bytes(key);
    const text = concatBytes([keyBytes, utf8Bytes(value ?? "")]);
    this.#addEntry(kind, text, 0, keyBytes.length, value === null ? -1 : keyBytes.length, text.length);
  }

  #addEntry(kind: number, text: Uint8Array, start: number, end: number, valueStart: number, valueEnd: number): void {
    const table = this.#tables[kind];
    const other = table.add(text, start, end, valueStart, valueEnd);
    if (other === NO_ENTRY) return;
    const values = [table.valueText(other), valueStart < 0 ? null : utf8Text(text, valueStart, valueEnd)];
    const both = `two values, ${values.map((value) => (value === null ? "null" : quote(value))).join(" and ")}`;
    if (this.#pass.lookups[kind].written.key === undefined)
      throw new Fault("repeated-key", `it has ${both}`, { hint: "give it a key, or narrow its rows" });
    throw new Fault("repeated-key", `the key ${quote(utf8Text(text, start, end))} has ${both}`, {
      hint: "narrow its rows with a predicate, or tell the entries apart with a key such as concat(@id, '/', @lang)",
    });
  }
}
