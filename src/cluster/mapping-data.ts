import type { Mapping } from "../core/ingest/index.ts";
import { type LoadedMapping, loadMapping } from "../core/ingest/index.ts";
import { nodeHost } from "../run/pool/index.ts";

/** An object moves keys such as `2024` to its front, so the order of the names travels beside it. */
export interface MappingData {
  readonly json: string;
  /** By the JSON of a table's path. */
  readonly orders: Record<string, { readonly columns: readonly string[]; readonly tables: readonly string[] }>;
}

export function packMapping(loaded: LoadedMapping): MappingData {
  const orders: MappingData["orders"] = {};
  const visit = (path: readonly string[]): void => {
    const tables = loaded.tableOrder(path);
    orders[JSON.stringify(path)] = { columns: loaded.columnOrder(path), tables };
    for (const name of tables) visit([...path, name]);
  };
  visit([]);
  const spelled = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
  return { json: JSON.stringify(loaded.mapping, spelled), orders };
}

/** Checks the mapping as any other is checked. */
export async function unpackMapping({ json, orders }: MappingData): Promise<LoadedMapping> {
  // A copy, since a string would be taken for the path of a file.
  const mapping: Mapping = { ...JSON.parse(json) };
  const loaded = await loadMapping(nodeHost, mapping);
  const sorted = (names: string[], order: readonly string[]): string[] =>
    names.sort((a, b) => order.indexOf(a) - order.indexOf(b));
  return {
    ...loaded,
    columnOrder: (path) => sorted(loaded.columnOrder(path), orders[JSON.stringify(path)].columns),
    tableOrder: (path) => sorted(loaded.tableOrder(path), orders[JSON.stringify(path)].tables),
  };
}
