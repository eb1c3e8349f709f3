// `compile`: a mapping that is prepared once, for many small documents in memory.

import {
  type Disk,
  isBytes,
  knownOptions,
  NO_DISK,
  type OptionNames,
  typeInWords,
  UsageError,
} from "../../base/index.ts";
import type { WatchOptions } from "../../engine/index.ts";
import { Node } from "../../tree/index.ts";
import type { InputOptions } from "../../xml/index.ts";
import { INPUT_OPTIONS } from "../../xml/index.ts";
import { wholeVariable } from "../../xpath/index.ts";
import { type LoadedMapping, loadObject } from "../mapping/load.ts";
import type { GivenMapping, Mapping } from "../mapping/mapping.ts";
import type { RowsOptions } from "../options.ts";
import type { MappedRow, MappingLike, Row, WellSpelled } from "../row-types.ts";
import { MessageReader } from "./message-reader.ts";

export interface CompileOptions
  extends Omit<InputOptions, "header">,
    Pick<WatchOptions, "onWarning">,
    Pick<RowsOptions, "vars" | "localNames" | "table" | "strict" | "allowEmpty" | "onReject"> {}

const { header: _, ...DOCUMENT_OPTIONS } = INPUT_OPTIONS;
const COMPILE_OPTIONS: OptionNames<CompileOptions> = {
  ...DOCUMENT_OPTIONS,
  onWarning: true,
  vars: true,
  localNames: true,
  table: true,
  strict: true,
  allowEmpty: true,
  onReject: true,
};

/** The options of one call, over those of `compile`. */
type CallOptions = Pick<CompileOptions, "vars" | "onWarning" | "onReject">;
const CALL_OPTIONS: OptionNames<CallOptions> = { vars: true, onWarning: true, onReject: true };

export interface CompiledMapping<Shape = Row> {
  /** The rows of one document, as `rows` would give them. A Node is read as its `toXml()`. */
  rows(xml: string | Uint8Array | Node, options?: CallOptions): Shape[];
}

/** The type of the rows of a compiled mapping, or of a literal one. */
export type RowOf<Source> = Source extends CompiledMapping<infer Shape> ? Shape : MappedRow<Source, unknown>;

/** Each set of values for the compiled-in variables needs its own reader. So many are kept: those used last. */
const MOST_READERS = 16;

/** Options of `rows` that would change the result, and so must not be passed over. */
const NOT_FOR_COMPILE = ["limit", "xsd"];
const NOT_FOR_CALL = [
  ...NOT_FOR_COMPILE,
  ..."table strict allowEmpty encoding dtd lenient maxDepth maxRecord maxBytes".split(" "),
];

function refuseOptions(options: object, names: readonly string[]): void {
  const name = names.find((each) => (options as Record<string, unknown>)[each] !== undefined);
  if (name === undefined) return;
  const hint = NOT_FOR_COMPILE.includes(name) ? "rows(mapping, reader) takes it" : "give it to compile";
  throw new UsageError(`a compiled mapping does not take \`${name}\` here`, hint);
}

function markupOf(xml: string | Uint8Array | Node): string | Uint8Array {
  if (typeof xml === "string" || isBytes(xml)) return xml;
  if (xml instanceof Node) return xml.toXml();
  throw new UsageError(
    `found ${typeInWords(xml)}, expected XML as a string, a Uint8Array or a Node`,
    "rows(mapping, reader) reads files and streams",
  );
}

/** All of a mapping but the columns whose whole path is a variable. */
function withoutVariableColumns({ columns = {}, tables = {}, ...rest }: Mapping): unknown[] {
  const others = Object.values(columns).filter(
    (column) => wholeVariable(typeof column === "string" ? column : (column.path ?? "")) === undefined,
  );
  return [rest, others, Object.values(tables).map(withoutVariableColumns)];
}

/**
 * The variables whose value may change from call to call at no cost. One that is only ever a column's whole path, as in
 * `received: $now`, is read at each call. Any other, as in `concat($shop, @id)`, is compiled into its expression, so
 * that a new value means preparing the mapping again.
 */
function liveNames(mapping: Mapping, used: readonly string[]): Set<string> {
  const elsewhere = JSON.stringify(withoutVariableColumns(mapping));
  return new Set(used.filter((name) => !elsewhere.includes(`$${name}`)));
}

function compiled(loaded: LoadedMapping, defaults: CompileOptions, disk: Disk): CompiledMapping {
  const first = new MessageReader(loaded, defaults, disk);
  const needsClock = Object.hasOwn(first.vars, "now") && (defaults.vars?.now ?? loaded.mapping.vars?.now) === undefined;
  const live = liveNames(loaded.mapping, Object.keys(first.vars));
  const keyOf = ({ vars = {}, onReject }: CompileOptions): string =>
    JSON.stringify([
      Object.entries(vars).filter(([name, text]) => !live.has(name) || typeof text !== "string"),
      onReject !== undefined,
    ]);
  const firstKey = keyOf(defaults);
  const others = new Map<string, MessageReader>();

  function readerFor(options: CompileOptions): MessageReader {
    const key = options === defaults ? firstKey : keyOf(options);
    if (key === firstKey) return first;
    const reader = others.get(key) ?? new MessageReader(loaded, options, disk);
    others.delete(key);
    others.set(key, reader);
    if (others.size > MOST_READERS) others.delete(others.keys().next().value as string);
    return reader;
  }

  function optionsOf({
    vars = {},
    onWarning = defaults.onWarning,
    onReject = defaults.onReject,
  }: CallOptions = {}): CompileOptions {
    const now = needsClock ? { now: new Date().toISOString() } : undefined;
    const given = Object.fromEntries(Object.entries(vars).filter(([, text]) => text !== undefined));
    return { ...defaults, onWarning, onReject, vars: { ...defaults.vars, ...now, ...given } };
  }

  return {
    rows(xml, given) {
      if (given !== undefined) refuseOptions(given, NOT_FOR_CALL);
      const options =
        given === undefined && !needsClock ? defaults : optionsOf(given && knownOptions("rows", CALL_OPTIONS, given));
      const reader = readerFor(options);
      for (const name of live) reader.liveVars[name] = options.vars?.[name] ?? first.vars[name];
      return reader.read(markupOf(xml), options);
    },
  };
}

/** Prepares a mapping once, for documents that are in memory. A mistake in it is thrown here. */
export function compile<const Given extends MappingLike, Table, Shape = MappedRow<Given, Table>>(
  mapping: WellSpelled<Given>,
  options?: CompileOptions & { table?: Table },
): CompiledMapping<Shape>;
export function compile<Shape = Row>(mapping: GivenMapping, options?: CompileOptions): CompiledMapping<Shape>;
export function compile(mapping: MappingLike, options: CompileOptions = {}): CompiledMapping {
  return compileWith(NO_DISK, mapping, options);
}

export function compileWith(disk: Disk, mapping: MappingLike, given: CompileOptions): CompiledMapping {
  if (typeof mapping === "string" || mapping instanceof URL)
    throw new UsageError("compile takes a mapping as an object, and opens no file", "import or parse the file first");
  refuseOptions(given, NOT_FOR_COMPILE);
  const options = knownOptions("compile", COMPILE_OPTIONS, given);
  return compiled(loadObject(mapping), { ...options, vars: options.vars && { ...options.vars } }, disk);
}
