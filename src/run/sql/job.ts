// One whole `sql`: it finds the tables, makes the part of them that the query reads, and has DuckDB answer.

import { destinationOf, folded, refuseClashes, type Spool, spool } from "../../connectors/index.ts";
import { nearest, option, UsageError } from "../../core/base/index.ts";
import { draftOf, mappingOf } from "../../core/discover/index.ts";
import { Tally } from "../../core/engine/index.ts";
import type { LoadedMapping, MappingSource, Report, SinkTable, TableModel } from "../../core/ingest/index.ts";
import { compileMapping, layOut, loadMapping } from "../../core/ingest/index.ts";
import { type Vars, variablesIn } from "../../core/xpath/index.ts";
import { valueEncoder } from "../../formats/index.ts";
import { withSurvey } from "../convert.ts";
import { type Ingested, type IngestOptions, type Inputs, ingestInputs, type JobHooks } from "../ingest.ts";
import { nodeHost } from "../pool/index.ts";
import { type ColumnOptions, inTermsOfColumns, mappingOfColumns, refuseNamespaces } from "../select.ts";
import type { Origin } from "./mistakes.ts";
import { type Answer, QuerySession } from "./session.ts";

export interface SqlJobOptions extends IngestOptions, ColumnOptions {
  mapping?: MappingSource;
  rows?: string;
}

/** The inputs of each schema. They are listed only once the query's syntax is known to be sound. */
export type Schemas = ReadonlyMap<string, () => Promise<Inputs>>;

export interface SqlHooks extends JobHooks {
  /** What a draft would lose. */
  readonly onLosses?: (warnings: readonly string[]) => void;
  /** The tables of one schema have been made. */
  readonly onIngested?: (ingested: Ingested, schema: string) => void;
}

/** The schema of the inputs that were given no name. */
export const MAIN = "main";
/** DuckDB has these already. */
const TAKEN_SCHEMAS = ["memory", "system", "temp", "information_schema", "pg_catalog"];
/** DuckDB's `show tables` lists only the current schema, and so would miss the inputs that have names. */
const SHOW_TABLES = /^\s*show\s+tables[\s;]*$/i;
const TABLES_OF_ALL_SCHEMAS =
  "SELECT schema_name || '.' || view_name AS name FROM duckdb_views() WHERE NOT internal ORDER BY 1";

function checkOptions(schemas: Schemas, options: SqlJobOptions): void {
  const { mapping, rows, columns } = options;
  if (mapping !== undefined && (rows ?? columns) !== undefined) {
    const other = option(rows === undefined ? "columns" : "rows");
    throw new UsageError(`${option("mapping")} and ${other} both say what the tables are`, "leave one of them out");
  }
  if (columns !== undefined && rows === undefined)
    throw new UsageError(`${option("columns")} needs ${option("rows")}, which names the records`);
  if (columns === undefined) refuseNamespaces(options);
  // SQL ignores case, so `MON` is taken once there is `mon`.
  const taken = [...schemas.keys()].find(
    (name, index, names) =>
      name === "" || [...TAKEN_SCHEMAS, ...names.slice(0, index)].map(folded).includes(folded(name)),
  );
  if (taken !== undefined)
    throw new UsageError(`${option("from")} cannot name an input "${taken}"`, "give it another name");
  const file = schemas.size > 1 && (["rejects", "report"] as const).find((name) => options[name] !== undefined);
  if (file)
    throw new UsageError(`${option(file)} is for one input, and ${option("from")} gives several`, "leave it out");
}

/** The variables that the paths get. One that neither they, the query nor `follow` use is probably misspelt. */
function varsOfPaths({ variables }: QuerySession, paths: unknown, { vars = {}, follow = "" }: SqlJobOptions): Vars {
  // `current-date()` reads `$now` without naming it.
  const inPaths = new Set(["now", ...variablesIn(JSON.stringify(paths ?? ""))]);
  const used = new Set([...variables, ...inPaths, ...variablesIn(follow)]);
  const unused = Object.keys(vars).find((name) => !used.has(name));
  if (unused === undefined) return Object.fromEntries(Object.entries(vars).filter(([name]) => inPaths.has(name)));
  const meant = nearest(unused, used);
  const hint = meant === undefined ? "leave it out" : `did you mean ${meant}?`;
  throw new UsageError(`nothing uses the variable $${unused} that ${option("vars")} sets`, hint);
}

function originsOf(tables: readonly TableModel[], outputs: readonly SinkTable[], prefix: string, above = ""): Origin[] {
  const below = (outer: string, path: string): string =>
    path === "." ? outer : outer === "" || /^[/$]|^[\w-]+\(/.test(path) ? path : `${outer}/${path}`;
  return tables.flatMap(({ name, rows, columns, children }) => {
    const [table, path] = [prefix + name, below(above, rows)];
    const laid = outputs.find((output) => output.name === name)?.columns ?? [];
    const links = laid.filter((link) => !columns.some((column) => column.name === link.name));
    return [
      { table, path },
      ...links.map((link) => ({ table, column: link.name, path: "a key that joins tables" })),
      ...columns.map(({ name: column, options }) => ({ table, column, path: below(path, options.path) })),
      ...originsOf(children, outputs, prefix, path),
    ];
  });
}

async function makeTables(
  session: QuerySession,
  loaded: LoadedMapping,
  inputs: ReadonlyMap<string, Inputs>,
  options: SqlJobOptions,
  hooks: SqlHooks,
): Promise<void> {
  const tops = compileMapping(loaded, options).tops;
  const { outputs } = layOut(tops, { holds: "many", keyed: false, label: "sql" });
  const origins = [...inputs.keys()].flatMap((schema) => originsOf(tops, outputs, schema === MAIN ? "" : `${schema}.`));
  const used = await session.plan([...inputs.keys()], outputs, origins);
  // These tell of the whole input, and must not depend on which columns a query happens to read.
  const { rejects, onReject, report, strict, xsd, skipBadFiles } = options;
  const isWhole = Boolean(rejects ?? onReject ?? report ?? xsd) || strict || (skipBadFiles && used.size === 0);
  if (used.size === 0 && !isWhole) return;
  for (const [schema, each] of inputs) {
    const destination = session.destination(schema, isWhole ? undefined : used);
    const asksForPart = options.rows !== undefined;
    const ingested = await ingestInputs(loaded, each, options, { ...hooks, destination, asksForPart });
    hooks.onIngested?.(ingested, schema);
  }
}

/** All the inputs are surveyed as one, so that their tables agree. */
async function makeDraftedTables(
  session: QuerySession,
  inputs: ReadonlyMap<string, Inputs>,
  options: SqlJobOptions,
  hooks: SqlHooks,
): Promise<void> {
  const spools: Spool[] = [];
  const kept = new Map<string, Inputs>();
  try {
    for (const [schema, { readers, tally }] of inputs) {
      spools.push(await spool(readers, options));
      kept.set(schema, { readers: spools[spools.length - 1].readers, tally });
    }
    const all = { readers: spools.flatMap(({ readers }) => readers), tally: new Tally() };
    await withSurvey(all, { ...options, all: true }, hooks, async ({ survey }) => {
      const draft = draftOf(survey, { all: true });
      hooks.onLosses?.(draft.warnings);
      // A draft tells `price` from `g:price`, and has `localNames` spelled out in its rows.
      const loaded = await loadMapping(nodeHost, mappingOf(draft));
      await makeTables(session, loaded, kept, { ...options, localNames: false }, hooks);
    });
  } finally {
    for (const { remove } of spools) remove();
  }
}

function filesReadBy({ mapping, included, lookupFile }: LoadedMapping): string[] {
  const lookups = Object.entries(mapping.lookups ?? {}).filter(([, { file }]) => file !== undefined);
  return [...included, ...lookups.map(([name]) => lookupFile(name))];
}

/** A query that has started to answer. */
export interface OpenAnswer extends Answer {
  close(): void;
}

/** Reads all the input before it returns, so that bad input gives no row. `outputs` must not be among the inputs. */
export async function ask(
  query: string,
  schemas: Schemas,
  given: SqlJobOptions,
  hooks: SqlHooks,
  outputs: readonly string[] = [],
): Promise<OpenAnswer> {
  checkOptions(schemas, given);
  const { mapping, rows, columns } = given;
  const hasNamed = [...schemas.keys()].some((schema) => schema !== MAIN);
  const session = await QuerySession.open(hasNamed && SHOW_TABLES.test(query) ? TABLES_OF_ALL_SCHEMAS : query, given);
  try {
    let loaded = mapping === undefined ? undefined : await loadMapping(nodeHost, mapping);
    if (rows !== undefined && columns !== undefined) loaded = await mappingOfColumns(rows, given);
    const options = { ...given, vars: varsOfPaths(session, loaded?.mapping ?? rows, given) };
    const inputs = new Map<string, Inputs>();
    for (const [schema, list] of schemas) inputs.set(schema, await list());
    const named = [mapping, ...(loaded ? filesReadBy(loaded) : []), given.xsd, given.dtd].filter(
      (file) => typeof file === "string" || file instanceof URL,
    );
    const readers = [...inputs.values()].flatMap((each) => each.readers);
    refuseClashes([...outputs, given.rejects, given.report], [...readers, ...named]);
    if (loaded === undefined) await makeDraftedTables(session, inputs, options, hooks);
    else await makeTables(session, loaded, inputs, options, hooks);
    return { ...(await session.answer()), close: () => session.close() };
  } catch (error) {
    session.close();
    throw columns === undefined ? error : inTermsOfColumns(error, given);
  }
}

export interface Answered extends Pick<Report, "guardedCells"> {
  readonly rows: number;
}

/** The `sql` command. */
export async function writeAnswer(
  query: string,
  schemas: Schemas,
  options: SqlJobOptions,
  { destination: shown, ...hooks }: SqlHooks,
): Promise<Answered> {
  const destination = shown ?? destinationOf(options);
  if (destination.keyed) {
    throw new UsageError(
      `sql writes its answer to a file, and ${destination.label} is a database`,
      "load it with xmlx convert or xmlx select; for DuckDB's own, attach it in the query and create a table there",
    );
  }
  const result: SinkTable = { name: "result", columns: [], key: [], keyIsGenerated: false };
  const answer = await ask(query, schemas, options, hooks, destination.files([result]));
  try {
    const table = { ...result, columns: answer.columns };
    const encoder = await valueEncoder(table, destination, options.rawCells);
    const sink = await destination.open([table]);
    let rows = 0;
    try {
      for await (const batch of answer.batches) {
        await sink.write([{ bytes: encoder.encode(batch), count: batch.length }]);
        rows += batch.length;
      }
      await sink.commit();
    } catch (error) {
      await sink.abort();
      throw error;
    }
    return { rows, guardedCells: encoder.guarded };
  } finally {
    answer.close();
  }
}
