// What a name suggests about its values. The words are plain English, and none is specific to one XML format.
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

/** The words of a local name: `@g:unitPrice` gives `unit` and `price`. */
export function wordsOf(name: string): string[] {
  return snakeCase(localNameOf(name.replace(/^@/, "")))
    .split("_")
    .filter(Boolean);
}

/** How likely a field is the label of a pair: 1 for `name`, 2 for `type`, 3 for `id`, and 0 if it is no label. */
export function labelRank(name: string): number {
  return LABEL_RANKS.get(wordsOf(name).at(-1) ?? "") ?? 0;
}

/** An identifier such as `PMID`, whose `ID` is not split off as a word. */
export const isAcronymId = (name: string): boolean => /(^|[:@])[A-Z]{2,3}ID$/.test(name);

export function isIdentifierName(name: string): boolean {
  return IDENTIFIER.test(wordsOf(name).at(-1) ?? "") || isAcronymId(name);
}
