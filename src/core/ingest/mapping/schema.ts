// Every key that a mapping may have, with its form.

import { COLUMN_TYPES, type ColumnType } from "../../values/index.ts";
import type { ColumnMapping, DeletesMapping, LookupMapping, Many, Mapping, VariantMapping } from "./mapping.ts";

/**
 * What a key holds. A `text` may be written as a number or a boolean, and keeps its spelling; a `path` may not, so that
 * an option such as `required: true` that slips in among the columns is noticed.
 */
export type ValueForm =
  | "text"
  | "name"
  | "path"
  | "mark"
  | "flag"
  | "scale"
  | "default"
  | "nulls"
  | "paths"
  | "names"
  | "namespaces"
  | "vars"
  | "lookups"
  | "columns"
  | "tables"
  | "deletes"
  | "keyPaths"
  | "values"
  | "variants"
  | "base"
  | readonly string[];

export interface Key {
  form: ValueForm;
  description: string;
  /** The only types of column that the key applies to. */
  types?: readonly ColumnType[];
}

/** The most places that Parquet's DECIMAL holds. */
export const MAX_SCALE = 38;
export const MARK = /^[^0-9eE+-]$/u;

const NUMBERS: ColumnType[] = ["int", "bigint", "decimal", "float"];
const DATES: ColumnType[] = ["date", "datetime", "timestamp"];
const CONVERTED: ColumnType[] = [...NUMBERS, "bool", ...DATES];
const MANY: Many[] = ["error", "first", "last", "list", "join", "map"];

/** The keys of a column. Validation and the JSON Schema both come from this table and those that follow. */
export const COLUMN_KEYS: Record<keyof ColumnMapping, Key> = {
  path: { form: "path", description: "An XPath from the row, or a key of map() that starts with #." },
  type: { form: COLUMN_TYPES, description: "The type of the values. The default is string." },
  many: { form: MANY, description: "What to do with several matches. The default is error." },
  separator: { form: "text", description: 'What many: join puts between matches. The default is ", ".' },
  key: { form: "path", description: "With many: map, the path from each match to its key." },
  value: { form: "path", description: "With many: map, the path from each match to its value. The default is a dot." },
  required: { form: "flag", description: "Makes null and an empty string, list or map an error." },
  optional: { form: "flag", description: "Gives no warning if the path never matches." },
  compare: { form: "flag", description: "With false, --skip-unchanged writes the column only with another change." },
  default: { form: "default", description: "The value that takes the place of null." },
  nulls: { form: "nulls", description: "Texts that mean null in this column, besides the table's." },
  values: {
    form: "values",
    types: ["string", ...CONVERTED],
    description: "Texts as they are written, each with the value that it stands for.",
  },
  otherValues: {
    form: ["error", "keep"],
    description: "What to do with a text that values does not list. The default is error.",
  },
  lenient: { form: "flag", types: CONVERTED, description: "Makes a text that does not fit the type null." },
  trim: { form: "flag", description: "Whether whitespace is cut from both ends. The default is true." },
  format: {
    form: "names",
    types: DATES,
    description: "A Luxon pattern, rfc2822, unix or unix-ms, or a list of them. The default is ISO 8601.",
  },
  locale: { form: "name", types: DATES, description: "The language of the names in a pattern, such as it." },
  timezone: {
    form: "name",
    types: ["date", "datetime"],
    description: "The zone of times with no offset, such as Europe/Berlin.",
  },
  decimalMark: {
    form: "mark",
    types: NUMBERS,
    description: "The character before the fraction. The default is a dot.",
  },
  groupMark: { form: "mark", types: NUMBERS, description: "The character between groups of digits." },
  scale: { form: "scale", types: ["decimal"], description: "Pads to this many places. More places are an error." },
};

export const DELETES_KEYS: Record<keyof DeletesMapping, Key> = {
  rows: { form: "path", description: "The element that marks a row as deleted, written as a top table's rows is." },
  key: { form: "keyPaths", description: "An XPath from that element for each column of the key, in the key's order." },
};

export const LOOKUP_KEYS: Record<keyof LookupMapping, Key> = {
  file: {
    form: "name",
    description: "The file of the entries, relative to the mapping. The default is the row's own.",
  },
  rows: { form: "path", description: "The element that makes an entry. A CSV or TSV file has none." },
  key: {
    form: "path",
    description: "The path from an entry to its key, or a column's header. Without it, the lookup is a single value.",
  },
  value: {
    form: "path",
    description: "The path from an entry to its value, or a column's header. The default is a dot.",
  },
};

/** The keys that hold for a whole mapping, and so stand only at its top. */
export const TOP_KEYS = {
  extends: { form: "base", description: "The mapping that this one is laid over, relative to this file." },
  vars: { form: "vars", description: "The default of each variable, which --var overrides." },
  lookups: { form: "lookups", description: "Lists by name, which a path reads with lookup(name, key)." },
} satisfies Partial<Record<keyof Mapping | "extends", Key>>;

export const TABLE_KEYS: Record<Exclude<keyof Mapping, keyof typeof TOP_KEYS>, Key> = {
  name: { form: "name", description: "The table's name. The default is the record element's local name." },
  rows: { form: "path", description: "The record element, or in a child table an XPath from the parent's row." },
  one: { form: "flag", description: "Allows a child table one row at most, which in JSON is an object or null." },
  optional: { form: "flag", description: "Gives no warning if the table never matches." },
  group: { form: "flag", description: "Makes a row of each match and its following siblings, up to the next match." },
  recursive: { form: "flag", description: "Makes a row of each match inside a match too. $depth counts from 1." },
  split: {
    form: "names",
    description: "Gives a row for each element at a path such as ./line, with the rest of the record.",
  },
  keepEmpty: { form: "flag", description: "Gives one row for a record in which split finds nothing." },
  key: { form: "names", description: "The column or columns that identify a row and link child tables to it." },
  deletes: { form: "deletes", description: "The keys that --if-exists upsert deletes, with their child rows." },
  nulls: { form: "nulls", description: "Texts that mean null, such as N/A." },
  namespaces: {
    form: "namespaces",
    description: "The namespace URI of each prefix that paths use; or ignore, to match names in any namespace.",
  },
  ignore: { form: "paths", description: "Paths that --strict may leave unread." },
  columns: { form: "columns", description: "Each column's name, with its XPath or its options." },
  tables: { form: "tables", description: "Child tables by name, or independent tables where there is no rows." },
  variants: { form: "variants", description: "By name, what differs for the records of each source, or its file." },
};

const { variants: _, ...LAID_KEYS } = TABLE_KEYS;

export const VARIANT_KEYS: Record<keyof VariantMapping, Key> = {
  files: {
    form: "names",
    description: "A glob or a list of them, for the names of the inputs that this variant reads.",
  },
  ...LAID_KEYS,
};

type JsonSchema = Record<string, unknown>;

const scalar = (...types: string[]): JsonSchema => ({ anyOf: types.map((type) => ({ type })) });
const listOf = (items: JsonSchema): JsonSchema => ({ type: "array", items });
const named = (values: JsonSchema): JsonSchema => ({
  type: "object",
  propertyNames: { type: "string", minLength: 1 },
  additionalProperties: values,
});

const defined = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });
const orNull = (schema: JsonSchema): JsonSchema => ({ anyOf: [schema, { type: "null" }] });
const having = (key: string): JsonSchema => ({ type: "object", properties: { [key]: true }, required: [key] });

/** In a layer, which is laid over something else, any key may be left out or be null. */
function schemaOfForm(form: ValueForm, isLayer = false): JsonSchema {
  const each = (values: JsonSchema): JsonSchema => named(isLayer ? orNull(values) : values);
  const part = (name: string): JsonSchema => defined(isLayer ? `${name}Layer` : name);
  switch (form) {
    case "text":
      return scalar("string", "number", "boolean");
    case "name":
      return { anyOf: [schemaOfForm("path"), { type: "number" }, { type: "boolean" }] };
    case "path":
      return { type: "string", pattern: "\\S" };
    case "mark":
      return { type: "string", pattern: MARK.source };
    case "flag":
      return { type: "boolean" };
    case "scale":
      return { type: "integer", minimum: 0, maximum: MAX_SCALE };
    case "default":
      return scalar("string", "number", "boolean", "null");
    case "nulls":
      return listOf(schemaOfForm("default"));
    case "paths":
      return listOf(schemaOfForm("path"));
    case "names":
      return { anyOf: [schemaOfForm("name"), { ...listOf(schemaOfForm("name")), minItems: 1 }] };
    case "keyPaths":
      return { anyOf: [schemaOfForm("path"), { ...schemaOfForm("paths"), minItems: 1 }] };
    case "deletes":
      return { ...schemaOfKeys(DELETES_KEYS, isLayer), ...(!isLayer && { required: Object.keys(DELETES_KEYS) }) };
    case "namespaces":
      return { anyOf: [each(schemaOfForm("path")), { const: "ignore" }] };
    case "vars":
      return each(schemaOfForm("text"));
    case "values":
      return { type: "object", additionalProperties: schemaOfForm("default") };
    case "lookups":
      return each(part("lookup"));
    case "columns":
      return each({ anyOf: [schemaOfForm("path"), part("column")] });
    case "tables":
      return isLayer
        ? each(part("table"))
        : named({ anyOf: [part("table"), { ...having("variants"), allOf: [defined("tableLayer")] }] });
    case "variants":
      return each({ anyOf: [schemaOfForm("path"), defined("variant")] });
    case "base":
      return { anyOf: [schemaOfForm("path"), { type: "object" }] };
    default:
      return { enum: [...form] };
  }
}

function schemaOfKeys(keys: Record<string, Key>, isLayer = false, more: JsonSchema = {}): JsonSchema {
  const properties = Object.entries(keys).map(([name, { form, description }]) => [
    name,
    { description, ...(isLayer ? orNull(schemaOfForm(form, true)) : schemaOfForm(form)) },
  ]);
  return { type: "object", properties: { ...more, ...Object.fromEntries(properties) }, additionalProperties: false };
}

/** The JSON Schema of a mapping, for editors. It knows each key's form; how keys go together is checked on loading. */
export function mappingJsonSchema(): JsonSchema {
  const topKeys = { ...TABLE_KEYS, ...TOP_KEYS };
  const link = { $schema: { description: "Where an editor finds this schema.", type: "string" } };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "xmlx mapping",
    description: "Says which rows and columns xmlx takes from XML.",
    ...schemaOfKeys(topKeys, true, link),
    if: { anyOf: [having("extends"), having("variants")] },
    else: defined("mapping"),
    definitions: {
      mapping: schemaOfKeys(topKeys, false, link),
      table: { ...schemaOfKeys(TABLE_KEYS), required: ["rows"] },
      lookup: {
        ...schemaOfKeys(LOOKUP_KEYS),
        anyOf: [having("rows"), { allOf: ["file", "key", "value"].map(having) }],
      },
      column: { ...schemaOfKeys(COLUMN_KEYS), required: ["path"] },
      variant: schemaOfKeys({ ...VARIANT_KEYS, extends: TOP_KEYS.extends }, true, link),
      tableLayer: schemaOfKeys(TABLE_KEYS, true),
      lookupLayer: schemaOfKeys(LOOKUP_KEYS, true),
      columnLayer: schemaOfKeys(COLUMN_KEYS, true),
    },
  };
}
