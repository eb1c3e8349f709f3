// Checks that the options of a table, a column or a lookup go together, once each has the right form.

import { Fault, option, quote } from "../../base/index.ts";
import { countsFrom1970, defaultOf, formatsOf, numberSpellingsOf, readerOf, recoded } from "../../values/index.ts";
import type { ColumnMapping, LookupMapping, Mapping } from "./mapping.ts";
import type { MistakeReporter } from "./mistakes.ts";
import { COLUMN_KEYS } from "./schema.ts";
import type { KeyPath } from "./written.ts";

export const isEmpty = (named: object = {}) => Object.keys(named).length === 0;

/** Checks that the keys of a table go together. */
export function checkTable(table: Mapping, path: KeyPath, report: MistakeReporter, mayLackRows: boolean): void {
  const isTop = path.length === 0;
  const subject = isTop ? "the mapping" : `the table ${quote(String(path.at(-1)))}`;
  if (isEmpty(table.columns) && isEmpty(table.tables)) {
    const hint = "name each column and its path under columns";
    throw report(path, `${subject} has neither columns nor tables`, { hint });
  }
  if (isTop && table.optional) {
    const hint = `${option("allowEmpty")} accepts an input with no records`;
    throw report(["optional"], "optional applies to a column, or to one of the tables", { hint, onKey: true });
  }
  if (table.keepEmpty && table.split === undefined) {
    throw report([...path, "keepEmpty"], "keepEmpty needs split", { hint: "add split, or remove it", onKey: true });
  }
  const fanning = table.group ? "group" : table.split === undefined ? undefined : "split";
  if (table.recursive && fanning !== undefined) {
    throw report([...path, "recursive"], `recursive cannot go with ${fanning}`, { onKey: true });
  }
  if (table.rows !== undefined || mayLackRows) return;
  if (!isTop || (table.split === undefined && !isEmpty(table.columns))) {
    throw report(path, `${subject} has no rows`, { hint: "name the element that makes a row, as in rows: item" });
  }
  const ofRows = table.split === undefined ? (["key", "deletes", "recursive"] as const) : [];
  const stray = table.group ? "group" : ofRows.find((key) => table[key] !== undefined);
  if (stray) {
    throw report([stray], `${stray} needs rows`, { hint: "add rows, or move it into one of the tables", onKey: true });
  }
}

function checkMarks({ type, decimalMark, groupMark }: ColumnMapping, path: KeyPath, report: MistakeReporter): void {
  const mark = decimalMark ?? (type === "int" || type === "bigint" ? undefined : ".");
  if (mark === undefined || groupMark === undefined || numberSpellingsOf(mark) !== numberSpellingsOf(groupMark)) return;
  const hint = 'for 1.234,5 write decimalMark: "," and groupMark: "."';
  throw report([...path, "groupMark"], `groupMark and decimalMark are both ${quote(mark)}`, { hint });
}

function checkOptions(column: ColumnMapping, path: KeyPath, report: MistakeReporter): void {
  const { type = "string", many } = column;
  const misplaced = (key: string, reason: string, hint: string) =>
    report([...path, key], reason, { hint, onKey: true });
  for (const [key, { types }] of Object.entries(COLUMN_KEYS)) {
    const value = column[key as keyof ColumnMapping];
    if (value === undefined || value === false || !types || types.includes(type)) continue;
    if (key === "lenient" && column.values !== undefined) continue;
    throw misplaced(
      key,
      `${key} does not apply to the type ${type}`,
      `remove it, or set type to ${types.join(" or ")}`,
    );
  }
  const formats = formatsOf(column);
  if (column.otherValues !== undefined && column.values === undefined) {
    throw misplaced("otherValues", "otherValues applies only with values", "add values, or remove it");
  }
  if (type === "date" && column.timezone !== undefined && !formats.some(countsFrom1970)) {
    const reason = "timezone does not apply to a date, which is the day as written";
    throw misplaced("timezone", reason, "remove it, or set type to datetime");
  }
  if (column.separator !== undefined && many !== "join") {
    throw misplaced("separator", "separator applies only with many: join", "add many: join, or remove it");
  }
  if (column.locale !== undefined && formats.every((format) => format === "rfc2822" || countsFrom1970(format))) {
    throw misplaced("locale", "locale applies only to the names in a pattern", "add one, as in format: d MMMM yyyy");
  }
  if (column.optional && column.required) {
    throw misplaced("optional", "a column cannot be both optional and required", "remove one of them");
  }
  const stray = (["key", "value"] as const).find((key) => many !== "map" && column[key] !== undefined);
  if (stray !== undefined) {
    const hint = `add many: map, or ${stray === "key" ? "move it to the table" : "remove it"}`;
    throw misplaced(stray, `in a column, ${stray} applies only with many: map`, hint);
  }
  if (many === "map" && column.key === undefined) {
    throw misplaced("many", "many: map needs a key", 'say where each match has its name, as in key: "@name"');
  }
  if (many === "join" && type !== "string" && type !== "xml") {
    throw misplaced("many", `many: join gives text, which does not fit the type ${type}`, "use many: list");
  }
}

/** Checks that the options of a column go together, and that its format, zone and default can be read. */
export function checkColumn(column: ColumnMapping, path: KeyPath, report: MistakeReporter): void {
  checkOptions(column, path, report);
  checkMarks(column, path, report);
  try {
    if (column.format !== undefined || column.timezone !== undefined) readerOf(column);
    defaultOf(column);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const { code, message, hint } = error;
    if (code === "bad-value")
      throw report([...path, "default"], `the default ${message}`, { code: "bad-default", hint });
    throw report(
      [...path, code === "bad-timezone" ? "timezone" : code === "bad-locale" ? "locale" : "format"],
      message,
      { code, hint },
    );
  }
  for (const [text, value] of Object.entries(column.values ?? {})) {
    try {
      recoded(column, value);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const hint = "write a value of the column's type, or null";
      throw report([...path, "values", text], `the value ${error.message}`, { hint });
    }
  }
}

export const LOOKUP_HINT = 'write it as { rows: category, key: "@id", value: name }';
const SHEET_NAME = /\.(csv|tsv|tab|txt)(\.\w+)?$/i;

export function checkLookup(
  { file = "", rows, key, value }: LookupMapping,
  path: KeyPath,
  report: MistakeReporter,
): void {
  const subject = `the lookup ${quote(String(path.at(-1)))}`;
  const hint = "name two columns by their headers, as in { file: lands.csv, key: code, value: name }";
  if (rows !== undefined) {
    if (/\.[ct]sv$/i.test(file)) throw report([...path, "rows"], "rows applies only to XML", { hint, onKey: true });
  } else if (!SHEET_NAME.test(file)) {
    throw report(path, `${subject} has no rows`, {
      hint: `${LOOKUP_HINT}, or give it a file that ends in .csv or .tsv`,
    });
  } else if (key === undefined || value === undefined) {
    throw report(path, `${subject} has no ${key === undefined ? "key" : "value"}`, { hint });
  }
}
