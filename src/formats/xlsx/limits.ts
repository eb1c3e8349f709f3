// What Excel opens.

export const SHEET_ROWS = 1_048_576;
export const SHEET_COLUMNS = 16_384;
/** Like that of a name, in UTF-16 units. */
export const CELL_CHARACTERS = 32_767;
const NAME_CHARACTERS = 31;
/** In any case, Excel keeps it for a sheet of its own. */
const RESERVED_NAME = "history";

const NOT_IN_NAMES = /[[\]:*?/\\\p{Cc}]|^'|'$/gu;

/** How a workbook wants its rows. */
export const WORKBOOK_ROWS = { encoding: "cells", capacity: { textLength: CELL_CHARACTERS }, holds: "many" } as const;

function numbered(name: string, number: number): string {
  const end = `__${number}`;
  const start = name.replace(NOT_IN_NAMES, "_").slice(0, NAME_CHARACTERS - end.length);
  return start.replace(/[_\ud800-\udbff]$/, "") + end;
}

/** A drafted name never has two underscores in a row, so its result is no other's. */
export function fitSheetName(name: string, index: number): string {
  const fits = name.length <= NAME_CHARACTERS && name.search(NOT_IN_NAMES) < 0 && name.toLowerCase() !== RESERVED_NAME;
  return fits ? name : numbered(name, index + 1);
}

/** Names that Excel takes, and that differ in more than case: `In/Out`, `a`, `A` give `In_Out__1`, `a`, `A__3`. */
export function sheetNames(tables: readonly string[]): string[] {
  const taken = new Set<string>();
  return tables.map((table, index) => {
    let name = fitSheetName(table, index);
    for (let number = index + 1; taken.has(name.toLowerCase()); number++) name = numbered(table, number);
    taken.add(name.toLowerCase());
    return name;
  });
}
