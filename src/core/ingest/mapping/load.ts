// Loads a mapping from a file or an object, with all that it extends, and checks it.

import { Fault, MappingError, UsageError } from "../../base/index.ts";
import type { MappingFile } from "../../engine/index.ts";
import { resolved } from "./layers.ts";
import type { GivenMapping, Mapping } from "./mapping.ts";
import { type MistakeReporter, mistakeIn } from "./mistakes.ts";
import { validate } from "./validate.ts";
import { type LoadedVariant, variantsOf } from "./variants.ts";
import { entryAt, fromJson, fromObject, inFile, type Scalar, type Written } from "./written.ts";

export interface LoadedMapping {
  /**
   * A checked copy, as plain data, which extends nothing. Look a name up with `Object.hasOwn`, as `constructor` is a
   * legal one.
   */
  mapping: Mapping;
  /** The files that it was read from, besides its own. */
  included: readonly string[];
  /** The names of a table's columns in the order written. `tablePath` lists the keys under `tables` that lead to it. */
  columnOrder(tablePath: readonly string[]): string[];
  tableOrder(tablePath: readonly string[]): string[];
  /** Those of a top table, in the order written. */
  variants(tablePath: readonly string[]): LoadedVariant[];
  /** The path of a lookup's file: from the folder of the mapping that names it, if that has one. */
  lookupFile(name: string): string;
  mistake: MistakeReporter;
}

interface FileHost {
  readMappingFile(path: string | URL): MappingFile;
}

function unreadable(error: unknown, file?: MappingFile): unknown {
  if (!(error instanceof Fault)) return error;
  return new MappingError(error.code, error.message, { ...file?.placeOf(error.at ?? 0), hint: error.hint });
}

const keysTo = (tablePath: readonly string[]): string[] => tablePath.flatMap((name) => ["tables", name]);

function namesUnder(root: Written, tablePath: readonly string[], key: "columns" | "tables"): string[] {
  let node: Written | undefined = root;
  for (const step of [...keysTo(tablePath), key]) {
    node = node?.kind === "dictionary" ? node.entries.get(step)?.value : undefined;
  }
  return node?.kind === "dictionary" ? [...node.entries.keys()] : [];
}

const pathNamedBy = ({ text, file }: Scalar): string => file?.resolve(text) ?? text;

function checked(root: Written, included: readonly string[]): LoadedMapping {
  const mistake = mistakeIn(root);
  const mapping = validate(root, mistake);
  const tops = [[[], mapping], ...Object.entries(mapping.tables ?? {}).map(([name, table]) => [[name], table])];
  const variants = new Map(
    (tops as [string[], Mapping][])
      .filter(([, table]) => table.variants !== undefined)
      .map(([path, table]) => [JSON.stringify(path), variantsOf(root, table, keysTo(path))]),
  );
  return {
    mapping,
    included,
    columnOrder: (tablePath) => namesUnder(root, tablePath, "columns"),
    tableOrder: (tablePath) => namesUnder(root, tablePath, "tables"),
    variants: (tablePath) => [...(variants.get(JSON.stringify(tablePath)) ?? [])],
    lookupFile: (name) => pathNamedBy(entryAt(root, ["lookups", name, "file"]).value as Scalar),
    mistake,
  };
}

function writtenObject(mapping: unknown): Written {
  try {
    return fromObject(mapping);
  } catch (error) {
    throw unreadable(error);
  }
}

async function writtenFile(host: FileHost, path: string | URL): Promise<Written> {
  const file = host.readMappingFile(path);
  try {
    return inFile(fromJson(file.text) ?? (await import("./yaml.ts")).fromYaml(file.text), file);
  } catch (error) {
    throw unreadable(error, file);
  }
}

/** Checks a mapping that is whole as it is, and opens no file. */
export function loadObject(mapping: unknown): LoadedMapping {
  const step = resolved(writtenObject(mapping)).next();
  if (step.done) return checked(step.value, []);
  const message = `the mapping names the file ${step.value.text}, and none is opened here`;
  throw new UsageError(message, "put the mapping itself in its place, as an object");
}

const isLoaded = (mapping: unknown): mapping is LoadedMapping =>
  typeof (mapping as LoadedMapping | undefined)?.mistake === "function";

/** Reads and checks a mapping: an object, or the path of a YAML or JSON file. */
export async function loadMapping(
  host: FileHost,
  mapping: GivenMapping | string | URL | LoadedMapping,
): Promise<LoadedMapping> {
  if (isLoaded(mapping)) return mapping;
  const isFile = typeof mapping === "string" || mapping instanceof URL;
  const resolution = resolved(isFile ? await writtenFile(host, mapping) : writtenObject(mapping));
  const included: string[] = [];
  let step = resolution.next();
  while (!step.done) {
    const path = pathNamedBy(step.value);
    included.push(path);
    step = await writtenFile(host, path).then(
      (content) => resolution.next(content),
      (error) => resolution.throw(error),
    );
  }
  return checked(step.value, included);
}
