// What a name says of its values. These are words of plain English, and no format's own.
import snakeCase from "lodash/snakeCase.js";
import { localNameOf } from "../kernel/namespaces.ts";

/** The lower the rank, the likelier such a field is the name in a name and value pair. */
const LABEL_RANKS = new Map(
  ["name key k n label property nm", "type kind tag scheme", "code id"].flatMap((words, rank) =>
    words.split(" ").map((word) => [word, rank + 1] as const),
  ),
);
export const PLAIN_LABEL = 1;
const IDENTIFIER = /^(id|uuid|guid|key|sku|identifier|code|number|no|nr|ref|reference|accession)$/;

/** `name` is an element's or an attribute's, as written. */
export function wordsOf(name: string): string[] {
  return snakeCase(localNameOf(name.replace(/^@/, "")))
    .split("_")
    .filter(Boolean);
}

/** 0 for a name that is no label. */
export function labelRank(name: string): number {
  return LABEL_RANKS.get(wordsOf(name).at(-1) ?? "") ?? 0;
}

/** `PMID` and its like are one word. */
export const isAcronymId = (name: string): boolean => /(^|[:@])[A-Z]{2,3}ID$/.test(name);

export function isIdentifierName(name: string): boolean {
  return IDENTIFIER.test(wordsOf(name).at(-1) ?? "") || isAcronymId(name);
}
