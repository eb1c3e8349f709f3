import type { SchemaElement } from "hyparquet-writer";
import type { SinkColumn } from "../../core/ingest/index.ts";
import { decimalOf } from "../columns.ts";

type ValueType = Omit<SchemaElement, "name"> & Required<Pick<SchemaElement, "type">>;

const TEXT: ValueType = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } };

function valueType(column: SinkColumn): ValueType {
  switch (column.type) {
    case "string":
    case "xml":
      return TEXT;
    case "int":
    case "bigint":
      return { type: "INT64" };
    case "float":
      return { type: "DOUBLE" };
    case "bool":
      return { type: "BOOLEAN" };
    case "decimal":
      return {
        type: "FIXED_LEN_BYTE_ARRAY",
        type_length: 16,
        converted_type: "DECIMAL",
        logical_type: { type: "DECIMAL", ...decimalOf(column) },
        ...decimalOf(column),
      };
    case "date":
      return { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } };
    case "datetime":
      return {
        type: "INT64",
        converted_type: "TIMESTAMP_MICROS",
        logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" },
      };
    case "timestamp":
      // It has no converted type, which would stand for UTC.
      return { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MICROS" } };
  }
}

/** A column's part of the schema: the groups that lead to its leaves, and those, in the order of `leavesOf`. */
export function schemaOf(column: SinkColumn): { groups: SchemaElement[]; leaves: (SchemaElement & ValueType)[] } {
  const leaf = (name: string) => ({ ...valueType(column), name, repetition_type: "OPTIONAL" as const });
  const nested = (type: "LIST" | "MAP", entry: string, leaves: (SchemaElement & ValueType)[]) => ({
    groups: [
      { name: column.name, repetition_type: "OPTIONAL", converted_type: type, logical_type: { type }, num_children: 1 },
      { name: entry, repetition_type: "REPEATED", num_children: leaves.length },
    ] satisfies SchemaElement[],
    leaves,
  });
  if (column.map)
    return nested("MAP", "key_value", [{ ...TEXT, name: "key", repetition_type: "REQUIRED" }, leaf("value")]);
  return column.list ? nested("LIST", "list", [leaf("element")]) : { groups: [], leaves: [leaf(column.name)] };
}
