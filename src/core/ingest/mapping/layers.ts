// Lays one written mapping over another, for `extends` and for variants. Each value keeps the file and the place that it
// was written at, so a mistake in the result is still reported where it can be mended.

import { MappingError, nearest, quote } from "../../base/index.ts";
import { mistakeIn } from "./mistakes.ts";
import type { Dictionary, KeyedValue, KeyPath, Scalar, Written } from "./written.ts";

/** What the keys of a dictionary are. */
type Level = "table" | "columns" | "column" | "tables" | "variants" | "lookups" | "values" | "other";

/**
 * - `mapping`: the result is final.
 * - `pending`: the result is a variant, which is laid over its table later. A null with nothing to remove waits for that.
 * - `variant`: a null takes away a column's path or a child table's rows, since their names have to stay.
 */
type Laying = "mapping" | "pending" | "variant";

const NAMED: readonly Level[] = ["columns", "tables", "variants", "lookups"];

function levelBelow(level: Level, key: string): Level {
  if (level === "table") return NAMED.find((named) => named === key) ?? "other";
  if (level === "tables" || level === "variants") return "table";
  if (level === "columns") return "column";
  return level === "column" && key === "values" ? "values" : "other";
}

export const isNull = (node: Written): boolean => node.kind === "scalar" && node.value === null;
const isText = (node: Written | undefined): node is Scalar => node?.kind === "scalar" && typeof node.value === "string";

export function without(node: Dictionary, ...keys: string[]): Dictionary {
  return { ...node, entries: new Map([...node.entries].filter(([key]) => !keys.includes(key))) };
}

/** `price` as a column stands for `{ path: price }`. */
function spelledOut(column: Written): Written {
  if (!isText(column)) return column;
  const { start, file } = column;
  return { kind: "dictionary", entries: new Map([["path", { keyStart: start, value: column }]]), start, file };
}

function nothingToRemove(upper: Dictionary, key: string, level: Level, names: Iterable<string>): MappingError {
  const meant = nearest(key, names);
  const hint = meant === undefined ? "give it a value, or leave it out" : `did you mean ${meant}?`;
  const reason = `null removes ${quote(key)}, but the mapping that is extended has no such name under ${level}`;
  return mistakeIn(upper, [level])([level, key], reason, { hint, onKey: true });
}

function laid(lower: Written | undefined, upper: Written, level: Level, laying: Laying): Written {
  const keepsOptions = level === "column" && lower !== undefined && !(isText(lower) && isText(upper));
  const [under, over] = keepsOptions ? [spelledOut(lower), spelledOut(upper)] : [lower, upper];
  if (over.kind !== "dictionary") return over;
  const entries = new Map<string, KeyedValue>(under?.kind === "dictionary" ? under.entries : []);
  for (const [key, entry] of over.entries) {
    const [earlier, below] = [entries.get(key), levelBelow(level, key)];
    if (!isNull(entry.value)) {
      const value = laid(earlier?.value, entry.value, below, level === "variants" ? "pending" : laying);
      entries.set(key, { ...entry, value });
    } else if (earlier === undefined) {
      // Among `values`, it says that the text stands for null.
      if (laying === "pending" || level === "values") entries.set(key, entry);
      else if (NAMED.includes(level)) throw nothingToRemove(over, key, level, entries.keys());
    } else if (laying === "variant" && (level === "columns" || level === "tables")) {
      const kept = level === "columns" ? spelledOut(earlier.value) : earlier.value;
      if (kept.kind === "dictionary") entries.set(key, { ...earlier, value: without(kept, "path", "rows") });
    } else entries.delete(key);
  }
  return { ...over, entries };
}

export function laidOverTable(table: Dictionary, variant: Dictionary): Written {
  return laid(without(table, "variants", "vars", "lookups"), without(variant, "$schema"), "table", "variant");
}

/** Asks for the file that a scalar names, and is given what that file holds. */
export type Resolution = Generator<Scalar, Written, Written>;

/** A link can make a circle of files whose names never repeat. */
const MOST_LAYERS = 50;

/** The mapping, or the variant, that a file name or a dictionary stands for. `open` are the files that led to it. */
function* included(node: Written, path: KeyPath, open: readonly string[], laying: Laying): Resolution {
  const mistake = (reason: string, hint?: string): MappingError => mistakeIn(node, path)(path, reason, { hint });
  if (node.kind === "dictionary") return yield* withIncludes(node, path, open, laying);
  if (!isText(node)) throw mistake(`${quote(String(path.at(-1)))} needs the name of a file, or a mapping`);
  const name = node.file?.resolve(node.text) ?? node.text;
  if (open.includes(name) || open.length > MOST_LAYERS)
    throw mistake(`${node.text} leads back to itself`, `the files are ${[...new Set(open)].join(", ")}`);
  let content: Written;
  try {
    content = yield node;
  } catch (error) {
    if (!(error instanceof MappingError) || error.code !== "unreadable-mapping") throw error;
    const reason = error.reason.replace("the mapping", () => name);
    throw mistakeIn(node, path)(path, reason, { code: error.code, hint: "its name is relative to this mapping" });
  }
  if (content.kind !== "dictionary") throw mistake(`${node.text} holds no mapping`);
  return yield* withIncludes(content, path, [...open, name], laying);
}

/** A table with its variants' files read in, and those of its tables. */
function* withVariants(table: Written, path: KeyPath, open: readonly string[]): Resolution {
  if (table.kind !== "dictionary") return table;
  const entries = new Map(table.entries);
  for (const key of ["variants", "tables"]) {
    const entry = entries.get(key);
    if (entry?.value.kind !== "dictionary") continue;
    const named = new Map(entry.value.entries);
    for (const [name, own] of named) {
      if (isNull(own.value)) continue;
      const at = [...path, key, name];
      const value = yield* key === "tables"
        ? withVariants(own.value, at, open)
        : included(own.value, at, open, "pending");
      named.set(name, { keyStart: value.file === own.value.file ? own.keyStart : value.start, value });
    }
    entries.set(key, { ...entry, value: { ...entry.value, entries: named } });
  }
  return { ...table, entries };
}

function* withIncludes(node: Dictionary, path: KeyPath, open: readonly string[], laying: Laying): Resolution {
  const own = yield* withVariants(without(node, "extends"), path, open);
  const base = node.entries.get("extends")?.value;
  if (base === undefined) return own;
  return laid(yield* included(base, [...path, "extends"], open, laying), own, "table", laying);
}

/** One mapping, which extends nothing and names no variant's file. */
export function* resolved(root: Written): Resolution {
  if (root.kind !== "dictionary") return root;
  return yield* withIncludes(root, [], [root.file?.placeOf(0).file ?? []].flat(), "mapping");
}
