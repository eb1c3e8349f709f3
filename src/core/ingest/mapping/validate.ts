// Checks a written mapping against the schema, and that the options of each column and table fit together.

import { Fault, nearest, option, quote } from "../../base/index.ts";
import { countsFrom1970, defaultOf, formatsOf, numberSpellingsOf, readerOf, recoded } from "../../values/index.ts";
import { isNull, without } from "./layers.ts";
import type { ColumnMapping, LookupMapping, Mapping, VariantMapping } from "./mapping.ts";
import type { MistakeReporter } from "./mistakes.ts";
import {
  COLUMN_KEYS,
  DELETES_KEYS,
  type Key,
  LOOKUP_KEYS,
  MARK,
  MAX_SCALE,
  TABLE_KEYS,
  TOP_KEYS,
  VARIANT_KEYS,
  type ValueForm,
} from "./schema.ts";
import type { KeyPath, Written } from "./written.ts";

export const MISPLACED_VARIANTS = "variants belongs to a top table, and gives the rows of its child tables from there";

const isEmpty = (named: object = {}) => Object.keys(named).length === 0;

/** Checks that the keys of a table go together. */
function checkTable(table: Mapping, path: KeyPath, report: MistakeReporter, mayLackRows: boolean): void {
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
function checkColumn(column: ColumnMapping, path: KeyPath, report: MistakeReporter): void {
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

const LOOKUP_HINT = 'write it as { rows: category, key: "@id", value: name }';
const SHEET_NAME = /\.(csv|tsv|tab|txt)(\.\w+)?$/i;

function checkLookup({ file = "", rows, key, value }: LookupMapping, path: KeyPath, report: MistakeReporter): void {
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

/** Words from other tools, too unlike ours for `nearest` to find. */
const SYNONYMS = new Map(
  Object.entries({
    rows: "record records token",
    columns: "fields",
    tables: "children",
    key: "primaryKey",
    path: "xpath",
    extends: "include import base",
    values: "enum codes",
    vars: "variables parameters",
    timezone: "zone tz",
    separator: "delimiter",
    string: "text varchar str",
    int: "integer",
    bigint: "long int64",
    decimal: "number numeric money",
    float: "double real",
    datetime: "timestamptz instant",
    list: "array all",
    map: "object dict dictionary",
    locale: "language lang",
  }).flatMap(([ours, theirs]) => theirs.split(" ").map((word) => [word.toLowerCase(), ours] as const)),
);

function choiceHint(word: string, choices: readonly string[]): string {
  const synonym = SYNONYMS.get(word.toLowerCase());
  const meant = synonym && choices.includes(synonym) ? synonym : nearest(word, choices);
  return meant ? `did you mean ${meant}?` : `choose from ${choices.join(", ")}`;
}

const KEYS_OF = {
  mapping: { ...TABLE_KEYS, ...TOP_KEYS },
  table: TABLE_KEYS,
  variant: VARIANT_KEYS,
  column: COLUMN_KEYS,
  deletes: DELETES_KEYS,
  lookup: LOOKUP_KEYS,
};
type Holder = keyof typeof KEYS_OF;

function unknownKeyHint(key: string, holder: Holder): string {
  if (Object.hasOwn(TOP_KEYS, key)) return `${key} belongs at the top of the mapping`;
  if (key === "files") return "files belongs to a variant";
  const other = holder === "column" ? "table" : "column";
  if (holder !== "deletes" && holder !== "lookup" && Object.hasOwn(KEYS_OF[other], key))
    return `${key} belongs to a ${other}: check the indentation`;
  return choiceHint(key, Object.keys(KEYS_OF[holder]));
}

function describe(node: Written): string {
  if (node.kind !== "scalar") return node.kind === "list" ? "a list" : "keys with values";
  return typeof node.value === "string" ? quote(node.text) : node.text || "nothing";
}

/**
 * How whole a table is.
 * - `whole`: as any table without variants has to be.
 * - `frame`: it has variants, which may bring what it lacks, so only the forms of its keys are checked.
 * - `variant`: likewise, and a key may be null.
 * - `laid`: a variant over its frame. Its options have to fit together, but paths and rows may be lacking.
 */
type Wholeness = "whole" | "frame" | "variant" | "laid";

/** Checks the form of each key, and builds the plain mapping. */
class Validator {
  readonly #report: MistakeReporter;
  readonly #wholeness: Wholeness;
  readonly #checksFit: boolean;

  constructor(report: MistakeReporter, wholeness: Wholeness) {
    this.#report = report;
    this.#wholeness = wholeness;
    this.#checksFit = wholeness === "whole" || wholeness === "laid";
  }

  table(node: Written, path: KeyPath, holder: Holder): Mapping {
    const expected = "a table, with rows and columns";
    if (node.kind !== "dictionary") throw this.#wrongForm(node, path, expected);
    const own = holder === "table" ? node : without(node, "$schema");
    if (node.entries.has("variants") && this.#wholeness === "whole" && path.length <= 2) {
      const frame: Mapping = new Validator(this.#report, "frame").#keys(own, path, holder);
      if (isEmpty(frame.variants)) throw this.#report([...path, "variants"], "variants lists none", { onKey: true });
      return frame;
    }
    if (node.entries.has("variants")) throw this.#report([...path, "variants"], MISPLACED_VARIANTS, { onKey: true });
    const table: Mapping = this.#keys(own, path, holder);
    if (this.#checksFit) checkTable(table, path, this.#report, this.#wholeness === "laid");
    return table;
  }

  #column(node: Written, path: KeyPath): string | ColumnMapping {
    if (node.kind !== "dictionary") {
      const stray =
        node.kind === "scalar" && typeof node.value !== "string" && Object.hasOwn(COLUMN_KEYS, `${path.at(-1)}`);
      if (stray) throw this.#wrongForm(node, path, "a path", "if this is an option, indent it under its column");
      return this.#value(node, path, "path") as string;
    }
    const column = this.#keys(node, path, "column") as ColumnMapping;
    if (column.path === undefined && this.#wholeness === "whole") {
      const hint = "say where its value is, as in path: price";
      throw this.#report(path, `the column ${quote(String(path.at(-1)))} has no path`, { hint });
    }
    if (this.#checksFit) checkColumn(column, path, this.#report);
    return column;
  }

  #lookup(node: Written, path: KeyPath): object {
    if (node.kind !== "dictionary") throw this.#wrongForm(node, path, "rows, a key and a value", LOOKUP_HINT);
    const lookup = this.#keys(node, path, "lookup");
    checkLookup(lookup, path, this.#report);
    return lookup;
  }

  #removes(node: Written): boolean {
    return this.#wholeness === "variant" && isNull(node);
  }

  #keys(node: Written & { kind: "dictionary" }, path: KeyPath, holder: Holder): object {
    const keys: Record<string, Key> = KEYS_OF[holder];
    const result: Record<string, unknown> = {};
    for (const [key, { value }] of node.entries) {
      if (!Object.hasOwn(keys, key)) {
        throw this.#report(
          [...path, key],
          `${holder === "deletes" ? holder : `a ${holder === "mapping" ? "table" : holder}`} has no key ${quote(key)}`,
          {
            code: "unknown-key",
            hint: unknownKeyHint(key, holder),
            onKey: true,
          },
        );
      }
      result[key] = this.#removes(value) ? null : this.#value(value, [...path, key], keys[key].form);
    }
    return result;
  }

  #deletes(node: Written, path: KeyPath): object {
    const example = 'write it as deletes: { rows: removed/id, key: "." }';
    if (node.kind !== "dictionary") throw this.#wrongForm(node, path, "rows and key", example);
    const deletes = this.#keys(node, path, "deletes");
    const missing = Object.keys(DELETES_KEYS).find((key) => !(key in deletes));
    if (missing !== undefined && this.#checksFit)
      throw this.#report(path, `deletes has no ${missing}`, { hint: example });
    return deletes;
  }

  #named(node: Written, path: KeyPath, expected: string, read: (node: Written, path: KeyPath) => unknown): object {
    if (node.kind !== "dictionary") throw this.#wrongForm(node, path, expected, "write each as name: value");
    if (node.entries.has("")) throw this.#report([...path, ""], "found an empty name", { onKey: true });
    // Object.fromEntries makes even __proto__ an ordinary key.
    return Object.fromEntries(
      [...node.entries].map(([name, { value }]) => [name, this.#removes(value) ? null : read(value, [...path, name])]),
    );
  }

  #values(node: Written, path: KeyPath): object {
    if (node.kind !== "dictionary" || node.entries.size === 0)
      throw this.#wrongForm(node, path, "texts with their values", "write it as values: { J: true, N: false }");
    const entries = [...node.entries].map(([text, { value }]) => [
      text,
      this.#scalar(value, [...path, text], "default"),
    ]);
    return Object.fromEntries(entries);
  }

  #list(node: Written, path: KeyPath, read: (node: Written, path: KeyPath) => unknown): unknown[] {
    if (node.kind !== "list") throw this.#wrongForm(node, path, "a list", "put the items between [ and ]");
    return node.items.map((item, index) => read(item, [...path, index]));
  }

  #value(node: Written, path: KeyPath, form: ValueForm): unknown {
    const as = (inner: ValueForm) => (item: Written, at: KeyPath) => this.#value(item, at, inner);
    switch (form) {
      case "tables":
        return this.#named(node, path, "named tables", (item, at) => this.table(item, at, "table"));
      case "variants": {
        const validator = new Validator(this.#report, "variant");
        return this.#named(node, path, "named variants", (item, at) => validator.table(item, at, "variant"));
      }
      case "values":
        return this.#values(node, path);
      case "columns":
        return this.#named(node, path, "named columns", (item, at) => this.#column(item, at));
      case "deletes":
        return this.#deletes(node, path);
      case "keyPaths":
        return this.#value(node, path, node.kind === "list" ? "paths" : "path");
      case "namespaces":
        if (node.kind === "scalar" && node.value === "ignore") return node.value;
        return this.#named(node, path, "prefixes with their URIs, or ignore", as("path"));
      case "lookups":
        return this.#named(node, path, "named lookups", (item, at) => this.#lookup(item, at));
      case "vars":
        return this.#named(node, path, "variables with their defaults", as("text"));
      case "paths":
        return this.#list(node, path, as("path"));
      case "nulls":
        return this.#list(node, path, (item, at) => (item.kind === "scalar" ? item.text : as("text")(item, at)));
      case "names":
        if (node.kind !== "list") return this.#scalar(node, path, "name");
        if (node.items.length === 0) throw this.#report(path, `${path.at(-1)} is an empty list`);
        return this.#list(node, path, as("name"));
      default:
        return this.#scalar(node, path, form);
    }
  }

  #scalar(node: Written, path: KeyPath, form: ValueForm): unknown {
    const { value, text } = node.kind === "scalar" ? node : { value: undefined, text: "" };
    const wrong = (expected: string, hint?: string) => this.#wrongForm(node, path, expected, hint);
    if (typeof form !== "string") {
      if (form.includes(text)) return text;
      if (typeof value !== "string") throw wrong(`one of ${form.join(", ")}`);
      const many = path.at(-1) === "type" ? (SYNONYMS.get(text.toLowerCase()) ?? text.toLowerCase()) : undefined;
      const hint = many === "list" || many === "map" ? `use many: ${many}` : choiceHint(text, form);
      throw this.#report(path, `unknown ${path.at(-1)} ${quote(text)}`, { hint });
    }
    switch (form) {
      case "flag":
        if (typeof value === "boolean") return value;
        throw wrong("true or false", /^(true|false)$/i.test(text) ? "leave out the quotes" : undefined);
      case "scale":
        if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= MAX_SCALE) return value;
        throw wrong(
          `a whole number from 0 to ${MAX_SCALE}`,
          typeof value === "string" ? "write it in digits, without quotes" : undefined,
        );
      case "mark":
        if (typeof value === "string" && MARK.test(value)) return value;
        throw wrong("one character, other than a digit, a sign or e", 'put it in quotes, as in ","');
      case "default":
        if (value === undefined) throw wrong("one value");
        return value === null || node.file === undefined ? value : text;
      default: {
        const isText = form === "path" ? typeof value === "string" : value !== undefined && value !== null;
        if (isText && (form === "text" || text.trim() !== "")) return text;
        const quotable = !isText && (node.kind !== "scalar" || text !== "");
        const expected = form === "path" && path.at(-2) !== "namespaces" ? "a path" : "text";
        throw wrong(expected, quotable ? "if it is meant as written, put it in quotes" : undefined);
      }
    }
  }

  #wrongForm(node: Written, path: KeyPath, expected: string, hint?: string): Error {
    const key = path.findLast((step) => typeof step === "string");
    const subject = key === undefined ? "the mapping" : quote(key);
    return this.#report(path, `found ${describe(node)} where ${subject} needs ${expected}`, { hint });
  }
}

/** The mapping that was written. Throws what `report` makes of the first mistake. */
export function validate(root: Written, report: MistakeReporter): Mapping {
  if (root.kind === "scalar" && root.text === "") {
    throw report([], "the mapping is empty", { hint: "it needs rows and columns; xmlx infer FILE writes a draft" });
  }
  return new Validator(report, "whole").table(root, [], "mapping");
}

/** A variant that has been laid over the table at `path`. */
export function validateVariant(laid: Written, path: KeyPath, report: MistakeReporter): VariantMapping {
  return new Validator(report, "laid").table(laid, path, "variant");
}
