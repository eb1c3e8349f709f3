// `check --mapping`: finds what `ingest` would refuse before it reads any input, and prints the mapping as one file.

import { dirname, isAbsolute, relative } from "node:path";
import yaml from "yaml";
import { compileMapping, type LoadedMapping, loadMapping, type Mapping } from "../core/ingest/index.ts";
import { nodeHost } from "./pool/index.ts";

/** As Maps, since an object would move a name such as `2024` to its front. */
function inOrder(loaded: LoadedMapping, table: Mapping, path: readonly string[]): object {
  const { columns, tables, variants } = table;
  const ordered = (names: string[], named: (name: string) => unknown) =>
    new Map(names.map((name) => [name, named(name)]));
  const variantNames = loaded.variants(path).map(({ name }) => name);
  return {
    ...table,
    columns: columns && ordered(loaded.columnOrder(path), (name) => columns[name]),
    tables: tables && ordered(loaded.tableOrder(path), (name) => inOrder(loaded, tables[name], [...path, name])),
    variants: variants && ordered(variantNames, (name) => variants[name]),
  };
}

/** The lookups with their files named from the folder of `file`, since a mapping that it extends may lie in another. */
function lookupsFrom(file: string, loaded: LoadedMapping): Mapping["lookups"] {
  const { lookups } = loaded.mapping;
  const moved = Object.entries(lookups ?? {}).map(([name, lookup]) => {
    const stays = lookup.file === undefined || isAbsolute(lookup.file);
    return [name, stays ? lookup : { ...lookup, file: relative(dirname(file), loaded.lookupFile(name)) }];
  });
  return lookups && Object.fromEntries(moved);
}

/** Throws the first mistake. If it `prints`, it gives YAML that names no other mapping, and has the same effect. */
export async function checkMapping(
  file: string,
  vars: Record<string, string> | undefined,
  prints: boolean,
): Promise<string> {
  const loaded = await loadMapping(nodeHost, file);
  compileMapping(loaded, { vars });
  if (!prints) return "";
  const whole = inOrder(loaded, { ...loaded.mapping, lookups: lookupsFrom(file, loaded) }, []);
  return yaml.stringify(whole, { lineWidth: 0, aliasDuplicateObjects: false });
}
