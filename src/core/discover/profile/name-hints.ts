// What a name says of its values. These are words of plain English, and no format's own.
import latinSnakeCase from "lodash/snakeCase.js";
import { localNameOf } from "../../xml/index.ts";

/** The lower the rank, the likelier such a field is the name in a name and value pair. */
const LABEL_RANKS = new Map(
  ["name key k n label property nm", "type kind tag scheme", "code id"].flatMap((words, rank) =>
    words.split(" ").map((word) => [word, rank + 1] as const),
  ),
);
export const PLAIN_LABEL = 1;
const IDENTIFIER = /^(id|uuid|guid|key|sku|identifier|code|number|no|nr|ref|reference|accession)$/;

/** How .NET and SQL Server spell a character that a name cannot hold: `_x0020_` is a blank. */
const ESCAPE = /_x([\dA-Fa-f]{4}|000[\dA-Fa-f]{5})_/g;
const CAMEL_HUMP = /\p{Ll}(?=(\p{Lu}))|\p{Lu}(?=(\p{Lu})\p{Ll})/gu;
const BEYOND_LATIN = /[^\0-\u017f]/;

function unescaped(_escape: string, hex: string): string {
  const character = String.fromCodePoint(Number.parseInt(hex, 16));
  return /[\p{L}\p{M}\p{N}]/u.test(character) ? character : " ";
}

/** `ПолноеИмя` gives `полное_имя`, and `Item_x0020_No` gives `item_no`. Lodash sees only the humps of Latin letters. */
export function snakeCase(name: string): string {
  const parted = name
    .replace(ESCAPE, unescaped)
    .replace(CAMEL_HUMP, (letter, next = "", other = "") =>
      BEYOND_LATIN.test(letter + next + other) ? `${letter} ` : letter,
    );
  return latinSnakeCase(parted);
}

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
