// How a value of the mapping's type goes into a column of another, and whether it is the same value there.

import type { SinkColumn } from "../../core/ingest/index.ts";
import { type HeldColumn, typeOf } from "./schema.ts";

const FLOATS = ["real", "double precision"];
/** They refuse whatever they cannot hold, and rewrite only the spelling. */
const RESPELLING = ["uuid", "inet", "macaddr", "macaddr8"];

/** SQL for `value` in the column's type. */
export function converted(value: string, column: SinkColumn, held: HeldColumn): string {
  // The direct cast keeps 15 digits of 17.
  const viaText = column.type === "float" && held.base === "numeric";
  return `${value}${viaText ? "::text" : ""}::${held.type}`;
}

/** The colons outside strings: one for each member of each object. */
function jsonColons(value: string, isList: boolean): string {
  const text = isList ? `array_to_string(${value}, ' ')` : `${value}::text`;
  return String.raw`regexp_replace(${text}, $$"(?:[^"\\]|\\.)*"|[^:"]+$$, '', 'g')`;
}

/** SQL that is true where the column would change `value`, and fails where its type refuses it. */
export function isChanged(value: string, column: SinkColumn, held: HeldColumn): string {
  const ours = typeOf(column);
  const stored = converted(value, column, held);
  // The server would take it for a time in the session's zone.
  if (column.type === "timestamp" && held.base === "timestamp with time zone") return `${value} IS NOT NULL`;
  if (!column.map && (column.type === "string" || column.type === "xml")) {
    if (RESPELLING.includes(held.base)) return `(${stored} IS NULL) <> (${value} IS NULL)`;
    // Of a key that is repeated in an object, jsonb keeps only the last.
    if (held.base === "jsonb") return `${jsonColons(stored, column.list)} <> ${jsonColons(value, column.list)}`;
  }
  const differs = `${stored}::${ours} IS DISTINCT FROM ${value}`;
  if (!FLOATS.includes(held.base) || !["float", "decimal", "int", "bigint"].includes(column.type)) return differs;
  // No float is exactly 19.9, but one is shown as that, and so it is what a reader gets back.
  const exact = column.type === "float" ? ours : typeOf({ ...column, type: "decimal" });
  return `${stored}::text::${exact} IS DISTINCT FROM ${value}::${exact} AND ${differs}`;
}
