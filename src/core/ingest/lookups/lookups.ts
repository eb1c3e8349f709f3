// The lookups as the rows of a unit use them, and the warnings about keys that they lacked.

import { NO_BYTES, platform, plural, quote, type Warnings } from "../../base/index.ts";
import { trimmed } from "../../values/index.ts";
import type { LookupNote, LookupTables, NamedLookup } from "../plan/params.ts";
import { HashTable, NO_ENTRY } from "./hash-table.ts";

export class Lookup {
  table: HashTable | undefined;
  misses = 0;
  missesAtMark = 0;
  firstKey = "";
  #key = NO_BYTES;

  /**
   * The value of a key, or the single value of a lookup without keys. An empty key gives null, but does not count as a
   * miss.
   */
  get(written?: string): string | null {
    const table = this.table as HashTable;
    const key = trimmed(written ?? "");
    if (this.#key.length <= 3 * key.length) this.#key = new Uint8Array(6 * key.length + 64);
    const entry = table.find(this.#key, 0, platform.writeUtf8(key, this.#key, 0));
    if (entry !== NO_ENTRY) return table.valueText(entry);
    if ((key !== "" || written === undefined) && this.misses++ === 0) this.firstKey = key;
    return null;
  }
}

export class Lookups {
  readonly #named: readonly NamedLookup[];
  readonly #byName: ReadonlyMap<string, Lookup>;
  readonly #all: readonly Lookup[];

  constructor(named: readonly NamedLookup[]) {
    this.#named = named;
    this.#byName = new Map(named.map(({ name }) => [name, new Lookup()]));
    this.#all = [...this.#byName.values()];
  }

  named(name: string): Lookup {
    return this.#byName.get(name) as Lookup;
  }

  /** Starts a unit, with the tables of the run and those of its own file. */
  open(ofRun: LookupTables | undefined, ofFile: LookupTables | undefined): void {
    for (const [name, lookup] of this.#byName) {
      lookup.table = new HashTable((ofRun?.get(name) ?? ofFile?.get(name)) as Uint8Array);
      lookup.misses = 0;
    }
  }

  mark(): void {
    for (const lookup of this.#all) lookup.missesAtMark = lookup.misses;
  }

  rollBack(): void {
    for (const lookup of this.#all) lookup.misses = lookup.missesAtMark;
  }

  /** Ends a unit. A thread that then stays idle does not keep its file's tables in memory. */
  close(): LookupNote[] {
    return this.#named.map(({ name, written }) => {
      const lookup = this.named(name);
      const { keyCount, valueCount } = lookup.table as HashTable;
      lookup.table = undefined;
      return { name, written, misses: lookup.misses, firstKey: lookup.firstKey, keyCount, valueCount };
    });
  }
}

interface LookupTotals {
  readonly lookup: NamedLookup;
  misses: number;
  first?: LookupNote & { readonly file: string | undefined };
  hasKeys: boolean;
  hasValues: boolean;
}

function missesText({ lookup: { name, written }, misses, first }: Required<LookupTotals>): string {
  const inInput = first.file === undefined ? "" : ` in ${first.file}`;
  const where = written.file === undefined ? inInput : ` in ${written.file}`;
  if (written.key === undefined) return `the lookup ${name} gave null, as ${written.rows} never matched${where}`;
  const why = first.keyCount > 0 ? "" : `; no ${written.rows ?? "row"} with the key ${written.key} was found${where}`;
  return `the lookup ${name} gave null ${plural(misses, "time")} for a missing key, first ${quote(first.firstKey)}${inInput}${why}`;
}

/** Adds up the notes of the units. */
export class LookupLedger {
  readonly #totals = new Map<string, LookupTotals>();

  add(notes: readonly LookupNote[], file: string | undefined): void {
    for (const note of notes) {
      const total = this.#totals.get(note.name) ?? { lookup: note, misses: 0, hasKeys: false, hasValues: false };
      this.#totals.set(note.name, total);
      total.misses += note.misses;
      if (note.misses > 0) total.first ??= { ...note, file };
      total.hasKeys ||= note.keyCount > 0;
      total.hasValues ||= note.valueCount > 0;
    }
  }

  warnings(): Warnings {
    const texts = [...this.#totals.values()].flatMap(({ first, ...total }) => {
      const { name, written } = total.lookup;
      const hasOnlyNulls = total.hasKeys && !total.hasValues;
      return [
        ...(hasOnlyNulls ? [`the value of the lookup ${name} (${written.value ?? "."}) never matched`] : []),
        ...(first === undefined ? [] : [missesText({ ...total, first })]),
      ];
    });
    return { heading: "lookups gave null", texts };
  }
}
