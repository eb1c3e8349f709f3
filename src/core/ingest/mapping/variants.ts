// A variant, laid over its table. All variants fill the same tables, so each may change only where and how values are read.

import { nearest, quote } from "../../base/index.ts";
import { laidOverTable } from "./layers.ts";
import type { ColumnMapping, Mapping, VariantMapping } from "./mapping.ts";
import { type MistakeReporter, mistakeIn } from "./mistakes.ts";
import { validateVariant } from "./validate.ts";
import { type Dictionary, entryAt, type KeyPath, type Written } from "./written.ts";

export interface LoadedVariant {
  readonly name: string;
  /** The whole table, as if it had been written out. Some columns may have no path, and some child tables no rows. */
  readonly table: VariantMapping;
  /** Takes the keys that lead to a value in the table, and not in the variant. */
  readonly mistake: MistakeReporter;
}

const optionsOf = (column: string | ColumnMapping): ColumnMapping =>
  typeof column === "string" ? { path: column } : column;

const tableShape = ({ name, key = [], one = false }: Mapping) => ({ name, key: [key].flat(), one });

function columnShape({ type = "string", many, scale }: ColumnMapping) {
  return { type, many: many === "list" || many === "map" ? many : undefined, scale };
}

function refuseChanges(before: object, after: object, path: KeyPath, mistake: MistakeReporter): void {
  const now = new Map(Object.entries(after));
  for (const [key, value] of Object.entries(before)) {
    if (JSON.stringify(value) === JSON.stringify(now.get(key))) continue;
    const hint = "the variants fill one table: set it there, outside variants";
    throw mistake([...path, key], `a variant may not change ${key}`, { hint, onKey: true });
  }
}

function refuseNewNames(frame: Mapping, variant: Mapping, path: KeyPath, mistake: MistakeReporter): void {
  for (const key of ["columns", "tables"] as const) {
    const known = Object.keys(frame[key] ?? {});
    const added = Object.keys(variant[key] ?? {}).find((name) => !known.includes(name));
    if (added === undefined) continue;
    const meant = nearest(added, known);
    const hint = meant === undefined ? `list it under ${key} outside variants too` : `did you mean ${meant}?`;
    const reason = `the table has no ${key === "columns" ? "column" : "child table"} ${quote(added)}`;
    throw mistake([...path, key, added], reason, { hint, onKey: true });
  }
  for (const [name, child] of Object.entries(variant.tables ?? {}))
    if (child !== null) refuseNewNames(frame.tables?.[name] ?? {}, child, [...path, "tables", name], mistake);
}

/** `hasRows`: the variant gives rows to this table and to those around it. */
function checkLaid(frame: Mapping, table: Mapping, path: KeyPath, mistake: MistakeReporter, hasRows: boolean): void {
  refuseChanges(tableShape(frame), tableShape(table), path, mistake);
  for (const [name, written] of Object.entries(frame.columns ?? {})) {
    const at = [...path, "columns", name];
    if (table.columns === undefined) throw mistake(at, "a variant may not remove columns");
    const column = optionsOf(table.columns[name]);
    refuseChanges(columnShape(optionsOf(written)), columnShape(column), at, mistake);
    if (!hasRows || column.path !== undefined || (column.default ?? null) !== null) continue;
    const need = column.required ? "required" : [table.key].flat().includes(name) ? "a key" : undefined;
    const hint = "give it a path or a default in each variant";
    if (need !== undefined) throw mistake(at, `the column ${quote(name)} is ${need}, and has no path`, { hint });
  }
  for (const [name, child] of Object.entries(frame.tables ?? {})) {
    if (table.tables === undefined) throw mistake(path, "a variant may not remove tables");
    const own = table.tables[name];
    checkLaid(child, own, [...path, "tables", name], mistake, hasRows && own.rows !== undefined);
  }
}

/** Paths for a child table's columns would be passed over in silence, if it had no rows. */
function refuseIdlePaths(variant: Mapping, table: Mapping, path: KeyPath, mistake: MistakeReporter): void {
  for (const [name, child] of Object.entries(variant.tables ?? {})) {
    const [own, at] = [table.tables?.[name] ?? {}, [...path, "tables", name]];
    if (child === null || child.rows === null) continue;
    const hint = "say where they are, as in rows: line";
    if (own.rows === undefined) throw mistake(at, `the table ${quote(name)} has no rows`, { hint });
    refuseIdlePaths(child, own, at, mistake);
  }
}

/** The variants of a top table, in order. `frame` is that table as checked, which lies at `path` in `root`. */
export function variantsOf(root: Written, frame: Mapping, path: KeyPath): LoadedVariant[] {
  const written = entryAt(root, path).value as Dictionary;
  const { entries } = entryAt(written, ["variants"]).value as Dictionary;
  return Array.from(entries, ([name, { value }]) => {
    const own = frame.variants?.[name] as VariantMapping;
    const at = [...path, "variants", name];
    refuseNewNames(frame, own, at, mistakeIn(root));
    const laid = laidOverTable(written, value as Dictionary);
    const inLaid = mistakeIn(laid, path);
    const mistake: MistakeReporter = (keys, reason, details) =>
      inLaid(keys, `in the variant ${name}, ${reason}`, details);
    const table = validateVariant(laid, path, mistake);
    if (table.rows === undefined && (table.split === undefined || path.length > 0)) {
      const hint = "name the element that makes a row, as in rows: item";
      throw mistakeIn(root)(at, `the variant ${quote(name)} has no rows`, { hint, onKey: true });
    }
    checkLaid(frame, table, path, mistake, true);
    refuseIdlePaths(own, table, at, mistakeIn(root));
    return { name, table, mistake };
  });
}
