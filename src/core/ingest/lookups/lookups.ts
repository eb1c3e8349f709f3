// The lookups as the rows of a unit use them.

import { NO_BYTES, platform } from "../../base/index.ts";
import { trimmed } from "../../values/index.ts";
import type { LookupModel } from "../mapping/model.ts";
import { HashTable, NO_ENTRY } from "./hash-table.ts";

/** Sealed hash tables, by the names of their lookups. */
export type LookupTables = ReadonlyMap<string, Uint8Array>;

export type NamedLookup = Pick<LookupModel, "name" | "written">;

/** What one unit found amiss with a lookup. */
export interface LookupNote extends NamedLookup {
  /** How often it was asked for a key that it lacks, and the first such key. */
  readonly misses: number;
  readonly firstKey: string;
  readonly keyCount: number;
  readonly valueCount: number;
}

export class Lookup {
  table: HashTable | undefined;
  misses = 0;
  missesAtMark = 0;
  firstKey = "";
  #key = NO_BYTES;

  /** With no key, its single value. An empty key is no reference to anything, so it is not missed. */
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
