import type { SinkColumn } from "../../core/ingest/index.ts";
import { KINDS } from "../columns.ts";
import type { Encoder } from "../encoder.ts";
import { TEXTS } from "../layout.ts";

/** What Parquet stores as a column. assembly/parquet/leaf.ts explains the levels. */
export interface Leaf {
  readonly address: number;
  readonly kind: number;
  readonly holds: "keys" | "values";
}

/** One for a plain column or a list, and two for a map. */
export function leavesOf({ call }: Encoder, { type, list, map = false }: SinkColumn): Leaf[] {
  const leaf = (holds: Leaf["holds"], kind: number, fullLevel: number): Leaf => ({
    address: call.newLeaf(kind, list || map, fullLevel),
    kind,
    holds,
  });
  const values = leaf("values", KINDS[type], list || map ? 3 : 1);
  return map ? [leaf("keys", TEXTS, 2), values] : [values];
}
