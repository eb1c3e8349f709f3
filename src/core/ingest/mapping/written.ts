// A mapping as it was written, with the place of each key and value, so that a mistake can be pointed at.

import { Fault, quote } from "../../base/index.ts";
import type { MappingFile } from "../../engine/index.ts";

/** A mapping as it was written: in order, with its spellings, and with indexes into the file if there is one. */
export type Written = Scalar | List | Dictionary;

interface Placed {
  start: number;
  /** Of a value under a key, this is the key's file too. */
  file?: MappingFile;
}

export interface Scalar extends Placed {
  kind: "scalar";
  value: string | number | boolean | null;
  /** The value as text: `007` where the value is 7, and empty where nothing was written. */
  text: string;
}

export interface List extends Placed {
  kind: "list";
  items: Written[];
}

export interface Dictionary extends Placed {
  kind: "dictionary";
  entries: Map<string, KeyedValue>;
}

export interface KeyedValue {
  keyStart: number;
  value: Written;
}

/** The keys and indexes that lead to a value. */
export type KeyPath = readonly (string | number)[];

const MAX_NESTING = 200;

/** Bounds every walk over a mapping, and ends the reading of one that holds itself. */
export function checkNesting(depth: number, at: number): void {
  if (depth > MAX_NESTING) {
    throw new Fault("bad-mapping", `the mapping holds itself, or nests more than ${MAX_NESTING} levels deep`, { at });
  }
}

export function addEntry({ entries }: Dictionary, key: string, entry: KeyedValue): void {
  if (entries.has(key)) {
    const hint = "remove or rename one of them";
    throw new Fault("duplicate-key", `the key ${quote(key)} is given twice`, { hint, at: entry.keyStart });
  }
  entries.set(key, entry);
}

/** Follows a path as far as it exists. */
export function entryAt(root: Written, path: KeyPath): KeyedValue {
  let entry: KeyedValue = { keyStart: root.start, value: root };
  for (const step of path) {
    const { value } = entry;
    const item = value.kind === "list" ? value.items[Number(step)] : undefined;
    const next =
      value.kind === "dictionary" ? value.entries.get(String(step)) : item && { keyStart: item.start, value: item };
    if (!next) break;
    entry = next;
  }
  return entry;
}

/** Notes in each value which file it is from. */
export function inFile(node: Written, file: MappingFile): Written {
  node.file = file;
  if (node.kind === "list") for (const item of node.items) inFile(item, file);
  if (node.kind === "dictionary") for (const { value } of node.entries.values()) inFile(value, file);
  return node;
}

/** A mapping that a program made. A key whose value is undefined counts as left out. */
export function fromObject(value: unknown, depth = 0): Written {
  checkNesting(depth, 0);
  if (Array.isArray(value)) {
    return { kind: "list", items: Array.from(value, (item) => fromObject(item, depth + 1)), start: 0 };
  }
  if (value === null || value === undefined) return { kind: "scalar", value: null, text: "", start: 0 };
  if (typeof value === "string" || typeof value === "number" || typeof value === "boolean") {
    return { kind: "scalar", value, text: String(value), start: 0 };
  }
  if (typeof value === "bigint") return fromObject(String(value));
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind !== "Object") {
    throw new Fault("bad-mapping", `found a ${kind} in the mapping, which holds only what JSON can`);
  }
  const entries = new Map<string, KeyedValue>();
  for (const [key, item] of Object.entries(value)) {
    if (item !== undefined) entries.set(key, { keyStart: 0, value: fromObject(item, depth + 1) });
  }
  return { kind: "dictionary", entries, start: 0 };
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[^\s,:[\]{}]+/g;

/** Reads strict JSON, which spares loading the YAML parser. Gives undefined for any other text. */
export function fromJson(text: string): Written | undefined {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  // The text is known to be sound, so commas and colons say nothing new.
  const tokens = [...text.matchAll(TOKEN)];
  let next = 0;

  function read(depth: number): Written {
    const { 0: token, index: start } = tokens[next++];
    checkNesting(depth, start);
    if (token === "[") {
      const items: Written[] = [];
      while (tokens[next][0] !== "]") items.push(read(depth + 1));
      next++;
      return { kind: "list", items, start };
    }
    if (token === "{") {
      const dictionary: Dictionary = { kind: "dictionary", entries: new Map(), start };
      while (tokens[next][0] !== "}") {
        const key = tokens[next++];
        addEntry(dictionary, JSON.parse(key[0]), { keyStart: key.index, value: read(depth + 1) });
      }
      next++;
      return dictionary;
    }
    const value: string | number | boolean | null = JSON.parse(token);
    return { kind: "scalar", value, text: typeof value === "string" ? value : token, start };
  }

  return read(0);
}
