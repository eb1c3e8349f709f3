// What Excel opens.

export const SHEET_ROWS = 1_048_576;
export const SHEET_COLUMNS = 16_384;
/** Like that of a name, in UTF-16 units. */
export const CELL_CHARACTERS = 32_767;
export const NAME_CHARACTERS = 31;
/** In any case, Excel keeps it for a sheet of its own. */
export const RESERVED_NAME = "history";

/** For a drafted name, which is words in lower case. None has two underscores in a row, so the result is no other's. */
export function fitSheetName(name: string, index: number): string {
  if (name.length <= NAME_CHARACTERS && name !== RESERVED_NAME) return name;
  const number = `__${index + 1}`;
  return name.slice(0, NAME_CHARACTERS - number.length).replace(/[_\ud800-\udbff]$/, "") + number;
}
