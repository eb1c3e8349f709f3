// Changes to a mapping's text. Each touches only its own place, so that comments and layout stay.
import { isMap, isNode, isScalar, parseDocument, type YAMLMap } from "yaml";
import type { PathProfile } from "../../core/discover/index.ts";
import { sqlName } from "../../core/discover/index.ts";
import { isWithin, pathFrom, pathOfRows } from "./outline.ts";

export interface Edit {
  readonly from: number;
  readonly to: number;
  readonly insert: string;
}

export interface TableOutline {
  readonly name: string | undefined;
  readonly map: YAMLMap;
  /** Of its rows, in the structure. */
  readonly path: string | undefined;
}

/** A text of these fits its type with no further option. */
const PLAIN_TYPES = ["int", "bigint", "decimal", "float", "bool"];

const quoted = (text: string): string => (/^[a-z_/][\w/:.@-]*$/i.test(text) ? text : JSON.stringify(text));

export function tablesIn(text: string, paths: readonly PathProfile[]): TableOutline[] {
  const tables: TableOutline[] = [];
  const visit = (map: unknown, key: string | undefined, parent: string | undefined): void => {
    if (!isMap(map)) return;
    const rows = map.get("rows");
    const path = typeof rows === "string" ? pathOfRows(rows, parent, paths) : undefined;
    if (rows !== undefined) tables.push({ name: (map.get("name") as string | undefined) ?? key, map, path });
    const children = map.get("tables");
    for (const child of isMap(children) ? children.items : []) visit(child.value, String(child.key), path);
  };
  visit(parseDocument(text).contents, undefined, undefined);
  return tables;
}

/** Adds a last entry to a map, in that map's own style. */
function appended(text: string, map: YAMLMap, name: string, value: string): Edit {
  const [start] = map.range as [number, number, number];
  const last = map.items.at(-1);
  const lastNode = isNode(last?.value) ? last.value : last?.key;
  const end = isNode(lastNode) ? text.slice(0, lastNode.range?.[1]).trimEnd().length : start + 1;
  if (map.flow)
    return { from: end, to: end, insert: `${last === undefined ? "" : ","} ${JSON.stringify(name)}: ${value}` };
  const indent = " ".repeat(start - text.lastIndexOf("\n", start - 1) - 1);
  const entry = `${quoted(name)}: ${value}`;
  const lineEnd = text.includes("\n", end) ? text.indexOf("\n", end) : text.length;
  return { from: lineEnd, to: lineEnd, insert: `\n${indent}${entry.replace(/ ?\n/g, `\n${indent}`)}` };
}

function columnValue(
  target: PathProfile,
  from: string | undefined,
  paths: readonly PathProfile[],
  isJson: boolean,
): string {
  const { path, type = "", examples } = target;
  const repeats = paths.some((step) => step.repeats && isWithin(path, step.path) && !isWithin(from ?? "", step.path));
  const isIsoDate = type.startsWith("date") && examples.every((example) => /^\d{4}-/.test(example));
  const isMarkup =
    target.type === undefined && !target.mixed && paths.some((inner) => inner.path.startsWith(`${path}/`));
  const options = {
    path: pathFrom(from, path),
    ...(isMarkup ? { type: "xml" } : (PLAIN_TYPES.includes(type) || isIsoDate) && { type }),
    ...(repeats && { many: "list" }),
  };
  const entries = Object.entries(options);
  if (isJson) return JSON.stringify(entries.length === 1 ? options.path : options);
  return entries.length === 1
    ? quoted(options.path)
    : `{ ${entries.map(([key, value]) => `${key}: ${quoted(value)}`).join(", ")} }`;
}

/** A column for a path, in the innermost table whose rows hold it, or else in the table that is shown. */
export function columnEdit(
  text: string,
  target: PathProfile,
  paths: readonly PathProfile[],
  shown: string | undefined,
): { edit: Edit; table: string | undefined } | undefined {
  const tables = tablesIn(text, paths);
  const holders = tables.filter(({ path }) => path !== undefined && isWithin(target.path, path));
  const [innermost] = holders.sort((a, b) => (b.path?.length ?? 0) - (a.path?.length ?? 0));
  const table = innermost ?? tables.find(({ name }) => name === shown) ?? tables[0];
  if (table === undefined) return undefined;
  const columns = table.map.get("columns", true);
  const steps = target.path.split("/");
  const taken = new Set(isMap(columns) ? columns.items.map(({ key }) => String(key)) : []);
  const wishes = [steps.slice(-1), steps.slice(-2)].map((words) =>
    sqlName(words.map((word) => word.replace(/^@?(.*:)?/, "")).join(" ")),
  );
  let name = wishes.find((wish) => !taken.has(wish)) ?? wishes[0];
  for (let n = 2; taken.has(name); n++) name = `${wishes[0]}_${n}`;
  const value = columnValue(target, table.path, paths, text.trimStart().startsWith("{"));
  if (isMap(columns)) return { edit: appended(text, columns, name, value), table: table.name };
  const entry = table.map.flow ? `{ ${JSON.stringify(name)}: ${value} }` : `\n  ${quoted(name)}: ${value}`;
  if (!isScalar(columns)) return { edit: appended(text, table.map, "columns", entry), table: table.name };
  // `columns:` with nothing under it yet.
  const [from, to] = columns.range as [number, number, number];
  return { edit: { from, to, insert: ` { ${quoted(name)}: ${value} }` }, table: table.name };
}

/** Points the top table's `rows` at a path, if the mapping has just one top table. */
export function rowsEdit(text: string, path: string): Edit | undefined {
  const top = parseDocument(text).contents;
  const rows = isMap(top) ? top.get("rows", true) : undefined;
  if (!isScalar(rows) || !rows.range) return undefined;
  return {
    from: rows.range[0],
    to: rows.range[1],
    insert: rows.type === "PLAIN" ? quoted(path) : JSON.stringify(path),
  };
}
