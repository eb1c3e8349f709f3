// What Excel opens.

export const SHEET_ROWS = 1_048_576;
export const SHEET_COLUMNS = 16_384;
/** Like that of a name, in UTF-16 units. */
export const CELL_CHARACTERS = 32_767;
export const NAME_CHARACTERS = 31;
