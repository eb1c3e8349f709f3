import { Fault, MappingError } from "../../base/index.ts";
import type { MappingFile } from "../../engine/index.ts";
import type { MistakeDetails } from "./fit.ts";
import type { Mapping } from "./mapping.ts";
import { validate } from "./validate.ts";
import { fromJson } from "./written/json.ts";
import { indexInScalar } from "./written/position.ts";
import { entryAt, fromObject, type KeyPath, type Written } from "./written/written.ts";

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

/** Reads and checks a mapping: an object, or the path of a YAML or JSON file. */
export async function loadMapping(
  host: { readMappingFile(path: string | URL): MappingFile },
  mapping: Mapping | string | URL,
): Promise<LoadedMapping> {
  if (typeof mapping !== "string" && !(mapping instanceof URL)) return loadObject(mapping);
  const file = host.readMappingFile(mapping);
  try {
    return checked(fromJson(file.text) ?? (await import("./written/yaml.ts")).fromYaml(file.text), file);
  } catch (error) {
    throw unreadable(error, file);
  }
}
