// One whole `select`: an ingest whose mapping is given as a path to the records and a few columns, or is drafted.

import { MappingError, nearest, option, placeInText, quote, UsageError, XmlError } from "../core/base/index.ts";
import { shellWord } from "../core/discover/index.ts";
import { type ColumnMapping, compileMapping, type LoadedMapping, loadMapping } from "../core/ingest/index.ts";
import { COLUMN_TYPES, type ColumnType } from "../core/values/index.ts";
import type { Namespaces } from "../core/xpath/index.ts";
import { type ConvertHooks, draftIngest, withSurvey } from "./convert.ts";
import { type Ingested, type IngestOptions, type Inputs, ingestInputs } from "./ingest.ts";
import { nodeHost } from "./pool/index.ts";

export interface ColumnOptions {
  /** Each is `PATH`, `NAME=PATH` or `NAME:TYPE=PATH`, and `NAME[]` makes a list. */
  columns?: readonly string[];
  /** Prefixes that the paths match by their URI. */
  namespaces?: Namespaces;
}

export interface SelectOptions extends IngestOptions, ColumnOptions {}

interface Column extends ColumnMapping {
  readonly name: string;
  readonly written: string;
}

/** A name has none of a path's signs, so the `=` of `a[@b = 'c']` is the path's own. */
const NAMED = /^\s*([^=:[\]()@$/'"!<>|]+?)(\[\])?(?::(\w+)(\[\])?)?\s*=\s*/;
const LITERAL = /'[^']*'|"[^"]*"/g;
const INNERMOST_PREDICATE = /\[[^[\]]*\]/g;
const LAST_STEP = /^(?:[^\s(),|]*[/@:$])?([\p{L}_][\p{L}\p{M}\p{N}_.-]*)$/u;

/** `g:offer[1]/@id` is named `id`. What ends in no name, such as `count(line)`, is its own name. */
function nameOfPath(path: string): string {
  let steps = path.trim().replace(LITERAL, "");
  while (steps.search(INNERMOST_PREDICATE) >= 0) steps = steps.replace(INNERMOST_PREDICATE, "");
  return LAST_STEP.exec(steps.replace(/^\(([^()]*)\)$/, "$1").replace(/\/text\(\)$/, ""))?.[1] ?? path.trim();
}

function columnOf(written: string): Column {
  const named = NAMED.exec(written);
  if (named === null) return { name: nameOfPath(written), path: written, written };
  const [head, name, listBefore, given, listAfter] = named;
  const type = COLUMN_TYPES.find((each) => each === given);
  if (given !== undefined && type === undefined) {
    const meant = nearest(given, COLUMN_TYPES);
    const hint = meant ? `did you mean ${meant}?` : `the types are ${COLUMN_TYPES.join(", ")}`;
    throw new UsageError(`the column ${quote(written)} has the unknown type ${given}`, hint);
  }
  return { name, type, many: listBefore || listAfter ? "list" : undefined, path: written.slice(head.length), written };
}

function columnsOf(written: readonly string[]): Column[] {
  if (!Array.isArray(written) || written.some((each) => typeof each !== "string"))
    throw new UsageError(`${option("columns")} takes a list of texts, such as ["id=@id", "price:decimal=price"]`);
  const columns = written.map(columnOf);
  const twice = columns.find(({ name }, index) => columns.findIndex((each) => each.name === name) < index);
  if (twice === undefined) return columns;
  throw new UsageError(`two columns are named ${quote(twice.name)}`, `name one: ${shellWord(`NAME=${twice.path}`)}`);
}

/** The mapping that some columns stand for. A mistake in it is shown in the text that the user wrote. */
export async function mappingOfColumns(rows: string, { columns = [], namespaces }: ColumnOptions) {
  const parsed = columnsOf(columns);
  const empty = parsed.find(({ path }) => path.trim() === "");
  if (empty !== undefined) throw new UsageError(`the column ${quote(empty.written)} has no path`, "write NAME=PATH");
  const entries = parsed.map(({ name, written, ...column }) => [name, column]);
  const loaded = await loadMapping(nodeHost, { rows, namespaces, columns: Object.fromEntries(entries) });
  const mistake: LoadedMapping["mistake"] = ([key, name], reason, { code = "bad-mapping", hint, at = 0 } = {}) => {
    const { written = rows, path = rows } = (key === "columns" && parsed.find((each) => each.name === name)) || {};
    const place = placeInText(written, written.length - path.length + at);
    return new MappingError(code, reason, { ...place, file: key === "columns" ? "column" : "token", hint });
  };
  return { ...loaded, mistake, columnOrder: () => parsed.map(({ name }) => name) } satisfies LoadedMapping;
}

function badValueHint({ name, path, type, many }: Column): string {
  const typed = (other: string, from = path): string => shellWord(`${name}${many ? "[]" : ""}${other}=${from}`);
  const others: Partial<Record<ColumnType, string>> = {
    int: `${typed(":decimal")} takes fractions and any size`,
    bigint: `${typed(":decimal")} takes fractions and any size`,
    decimal: `translate(${path}, ',.', '.') reads 1.234,5`,
    datetime: `${typed(":timestamp")} takes a time with no offset`,
    timestamp: `${typed(":datetime")} takes a time with an offset`,
  };
  const ways = [`${typed("")} keeps the text`, type && others[type], `${path}[. != 'n/a'] leaves a value out`];
  return `${ways.filter(Boolean).join("; ")}; for formats and time zones, draft a mapping with xmlx infer`;
}

function ownHint({ code, reason, hint }: XmlError, columns: readonly Column[]): string | undefined {
  if (code === "unread-path") return `add a column for it, or leave out ${option("strict")}`;
  if (code === "out-of-reach")
    return "a row reaches only what comes before it; take the ancestor for the record, or write a mapping with a lookup";
  const column = columns.find(({ name }) => reason.startsWith(`column ${name}: `));
  if (column === undefined) return hint;
  if (code === "bad-value" && column.type !== undefined) return badValueHint(column);
  if (code !== "several-matches" || !reason.includes(`: ${column.path} has `)) return hint;
  const { name, path } = column;
  const type = column.type === undefined ? "" : `:${column.type}`;
  return `${shellWord(`${name}[]${type}=${path}`)} makes a list, and ${shellWord(`${name}${type}=(${path})[1]`)} takes the first`;
}

/** An ingest's hints name the keys of a mapping. This gives the error one that a user of columns can follow. */
export function inTermsOfColumns(error: unknown, { columns = [] }: ColumnOptions): unknown {
  if (!(error instanceof XmlError)) return error;
  return new XmlError(error.code, error.reason, { ...error, hint: ownHint(error, columnsOf(columns)) });
}

/** The `select` command. The inputs are listed only once the columns are known to be sound. */
export async function selectInputs(
  rows: string,
  listInputs: () => Promise<Inputs>,
  given: SelectOptions,
  hooks: ConvertHooks,
): Promise<Ingested> {
  const options = { ...given, rows };
  const picking = { ...hooks, asksForPart: true };
  if (options.columns === undefined) {
    refuseNamespaces(options);
    return withSurvey(await listInputs(), options, hooks, async (surveyed) =>
      (await draftIngest(surveyed, options, picking)).run(),
    );
  }
  const mapping = await mappingOfColumns(rows, options);
  compileMapping(mapping, options);
  return ingestInputs(mapping, await listInputs(), options, picking).catch((error: unknown) => {
    throw inTermsOfColumns(error, options);
  });
}

/** A draft or a mapping binds its own prefixes. */
export function refuseNamespaces({ namespaces }: ColumnOptions): void {
  if (namespaces === undefined) return;
  throw new UsageError(`${option("namespaces")} is for the paths of ${option("columns")}`, "leave it out");
}
