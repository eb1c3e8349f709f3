// Loads a mapping from a file or an object, and gives each mistake in it a line and a column.

import { Fault, MappingError } from "../../base/index.ts";
import type { MappingFile } from "../../engine/index.ts";
import type { Mapping } from "./mapping.ts";
import { type MistakeDetails, validate } from "./validate.ts";
import { entryAt, fromJson, fromObject, type KeyPath, type Scalar, type Written } from "./written.ts";

/** What stands for one character in each style of scalar, after the blanks before it. */
const DOUBLE_QUOTED = /((?:\s|\\[\sntr])*)(?:\\x..|\\u....|\\U.{8}|\\.|\S)/gy;
const SINGLE_QUOTED = /(\s*)(?:''|\S)/gy;
const BARE = /(\s*)\S/gy;

/**
 * Where the character at index `at` of a scalar's value is written. Folding and indentation change only blanks,
 * so it is found by counting the other characters.
 */
function indexInScalar(source: string, { text, start }: Scalar, at: number): number {
  const opener = source[start];
  const pattern = opener === '"' ? DOUBLE_QUOTED : opener === "'" ? SINGLE_QUOTED : BARE;
  let index = pattern === BARE ? start : start + 1;
  if (opener === "|" || opener === ">") index += source.slice(start).search(/[\r\n]|$/);
  let before = text.slice(0, at).replace(/\s/g, "").length;
  for (const [written, blanks] of source.slice(index).matchAll(pattern)) {
    if (before <= 0) return /\S/.test(text.charAt(at)) ? index + blanks.length : index;
    index += written.length;
    before -= written.startsWith("\\U", blanks.length) && !written.startsWith("\\U0000", blanks.length) ? 2 : 1;
  }
  return index;
}

export interface LoadedMapping {
  /** A checked copy, as plain data. Look a name up with `Object.hasOwn`, as `constructor` is a legal one. */
  mapping: Mapping;
  /** The names of a table's columns in the order written. `tablePath` lists the keys under `tables` that lead to it. */
  columnOrder(tablePath: readonly string[]): string[];
  tableOrder(tablePath: readonly string[]): string[];
  /** The path of a file that it names: from its own folder, if it has one. */
  resolve(path: string): string;
  /** The error for a mistake in the value at a path of keys, or in its nearest parent that was written. */
  mistake(path: KeyPath, reason: string, details?: MistakeDetails): MappingError;
}

function pathText(path: KeyPath): string {
  const steps = path.map((step) => (/^[a-z_][\w-]*$/i.test(`${step}`) ? `.${step}` : `[${JSON.stringify(step)}]`));
  return `mapping${steps.join("")}`;
}

function mistakeIn(root: Written, file: MappingFile | undefined): LoadedMapping["mistake"] {
  return (path, reason, { code = "bad-mapping", hint, at, onKey } = {}) => {
    const { keyStart, value } = entryAt(root, path);
    const scalar = value.kind === "scalar" && !onKey ? value : undefined;
    if (at !== undefined && /[\u2018-\u201f]/.test(scalar?.text.charAt(at) ?? "")) {
      hint = "replace the curly quotes with straight ones: \" or '";
    }
    if (!file) return new MappingError(code, path.length > 0 ? `${reason} (at ${pathText(path)})` : reason, { hint });
    // A list or a table may start lines below its key, and the key is what names it.
    const index = !scalar ? keyStart : at === undefined ? scalar.start : indexInScalar(file.text, scalar, at);
    return new MappingError(code, reason, { ...file.placeOf(index), hint });
  };
}

function unreadable(error: unknown, file?: MappingFile): unknown {
  if (!(error instanceof Fault)) return error;
  return new MappingError(error.code, error.message, { ...file?.placeOf(error.at ?? 0), hint: error.hint });
}

function namesUnder(root: Written, tablePath: readonly string[], key: "columns" | "tables"): string[] {
  let node: Written | undefined = root;
  for (const step of [...tablePath.flatMap((name) => ["tables", name]), key]) {
    node = node?.kind === "dictionary" ? node.entries.get(step)?.value : undefined;
  }
  return node?.kind === "dictionary" ? [...node.entries.keys()] : [];
}

function checked(root: Written, file?: MappingFile): LoadedMapping {
  const mistake = mistakeIn(root, file);
  return {
    mapping: validate(root, mistake, file !== undefined),
    columnOrder: (tablePath) => namesUnder(root, tablePath, "columns"),
    tableOrder: (tablePath) => namesUnder(root, tablePath, "tables"),
    resolve: (path) => file?.resolve(path) ?? path,
    mistake,
  };
}

export function loadObject(mapping: unknown): LoadedMapping {
  try {
    return checked(fromObject(mapping));
  } catch (error) {
    throw unreadable(error);
  }
}

const isLoaded = (mapping: unknown): mapping is LoadedMapping =>
  typeof (mapping as LoadedMapping | undefined)?.mistake === "function";

/** Reads and checks a mapping: an object, or the path of a YAML or JSON file. */
export async function loadMapping(
  host: { readMappingFile(path: string | URL): MappingFile },
  mapping: Mapping | string | URL | LoadedMapping,
): Promise<LoadedMapping> {
  if (isLoaded(mapping)) return mapping;
  if (typeof mapping !== "string" && !(mapping instanceof URL)) return loadObject(mapping);
  const file = host.readMappingFile(mapping);
  try {
    return checked(fromJson(file.text) ?? (await import("./yaml.ts")).fromYaml(file.text), file);
  } catch (error) {
    throw unreadable(error, file);
  }
}
