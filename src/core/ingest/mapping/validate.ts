// Checks each key of a written mapping against the schema, and builds the plain mapping from it.

import { nearest, quote } from "../../base/index.ts";
import { checkColumn, checkLookup, checkTable, isEmpty, LOOKUP_HINT } from "./fit.ts";
import { isNull, without } from "./layers.ts";
import type { ColumnMapping, Mapping, VariantMapping } from "./mapping.ts";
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
