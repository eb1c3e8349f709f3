import type { Warnings } from "../../base/index.ts";
import { plural, quote } from "../../base/index.ts";
import type { LookupNote, NamedLookup } from "./lookups.ts";

interface Account {
  readonly lookup: NamedLookup;
  misses: number;
  first?: LookupNote & { readonly file: string | undefined };
  hasKeys: boolean;
  hasValues: boolean;
}

function missesText({ lookup: { name, written }, misses, first }: Required<Account>): string {
  const inInput = first.file === undefined ? "" : ` in ${first.file}`;
  const where = written.file === undefined ? inInput : ` in ${written.file}`;
  if (written.key === undefined) return `the lookup ${name} gave null, as ${written.rows} never matched${where}`;
  const why = first.keyCount > 0 ? "" : `; no ${written.rows} with the key ${written.key} was found${where}`;
  return `the lookup ${name} gave null ${plural(misses, "time")} for a missing key, first ${quote(first.firstKey)}${inInput}${why}`;
}

/** Adds up the notes of the units. */
export class LookupLedger {
  readonly #accounts = new Map<string, Account>();

  add(notes: readonly LookupNote[], file: string | undefined): void {
    for (const note of notes) {
      const account = this.#accounts.get(note.name) ?? { lookup: note, misses: 0, hasKeys: false, hasValues: false };
      this.#accounts.set(note.name, account);
      account.misses += note.misses;
      if (note.misses > 0) account.first ??= { ...note, file };
      account.hasKeys ||= note.keyCount > 0;
      account.hasValues ||= note.valueCount > 0;
    }
  }

  warnings(): Warnings {
    const texts = [...this.#accounts.values()].flatMap(({ first, ...account }) => {
      const { name, written } = account.lookup;
      const isHollow = account.hasKeys && !account.hasValues;
      return [
        ...(isHollow ? [`the value of the lookup ${name} (${written.value ?? "."}) never matched`] : []),
        ...(first === undefined ? [] : [missesText({ ...account, first })]),
      ];
    });
    return { heading: "lookups gave null", texts };
  }
}
