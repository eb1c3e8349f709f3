// Understands where the rows of a run are to go: a database, or a format and a place.

import { extname, sep } from "node:path";
import { isatty } from "node:tty";
import { nearest, option, URL_START, UsageError } from "../core/base/index.ts";
import type { Destination, FileFormat, OutputOptions } from "../core/ingest/index.ts";
import { type Capacity, COLUMN_CAPACITY, SORTABLE_CAPACITY } from "../core/values/index.ts";
import { FORMAT_NAMES, FORMATS } from "../formats/index.ts";
import { checkLoadFlags, IF_EXISTS, loadRulesOf } from "./database/flags.ts";
import { descriptorNamed, localFile } from "./files/atomic-file.ts";
import { localFolder } from "./files/folder.ts";
import { STDOUT } from "./files/stdout.ts";
import { statOf } from "./input/stored.ts";
import { inFile, inFolder, type Style } from "./pair.ts";
import { filePlace, folderPlace } from "./places.ts";
import { addressOf, isPrefix } from "./s3/address.ts";
import { type OutStream, streamPlace } from "./stream-place.ts";

const POSTGRES_CAPACITY: Capacity = { fractionDigits: 6 };
const SQLITE_EXTENSIONS = [".db", ".sqlite", ".sqlite3"];
const DUCKDB_EXTENSIONS = [".duckdb", ".ddb"];
const GZIPPED = /\.gz$/i;

function checkChoice(flag: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  const near = nearest(String(value), choices);
  const message = `${flag} is ${JSON.stringify(value)}, but takes one of ${choices.join(", ")}`;
  throw new UsageError(message, near && `did you mean ${near}?`);
}

const extensionOf = (name: string): string => extname(name.replace(GZIPPED, "")).toLowerCase();

function unknownExtension(name: string): UsageError {
  const extensions = [
    ...FORMAT_NAMES.flatMap((format) => FORMATS[format].extensions),
    ...SQLITE_EXTENSIONS,
    ...DUCKDB_EXTENSIONS,
  ];
  const hint = `end its name with one of ${extensions.join(" ")}, or with / for a folder, or add ${option("to", "FORMAT")}`;
  return new UsageError(`cannot tell the format of ${name}`, hint);
}

const contradiction = (to: FileFormat, name: string, kind: string): UsageError =>
  new UsageError(
    `${option("to", to)} contradicts ${name}, which names ${kind}`,
    `leave out ${option("to")}, or change the name`,
  );

const notGzipped = (name: string): UsageError =>
  new UsageError(`cannot write ${name}: only text formats take .gz`, "leave out .gz");

/** The style of an output that has no file name to tell it. */
const givenStyle = (options: OutputOptions): Style => ({ ...options, format: options.to ?? "ndjson" });

/** The style of a file, by `--to`, or else by its name, or else `fallback`. */
function namedStyle(name: string, options: OutputOptions, fallback?: FileFormat): Style {
  const { to } = options;
  const named = FORMAT_NAMES.find((format) => FORMATS[format].extensions.includes(extensionOf(name)));
  if (to !== undefined && named !== undefined && to !== named && FORMATS[named].isBinary)
    throw contradiction(to, name, `a file for ${FORMATS[named].title}`);
  const format = to ?? named ?? fallback;
  if (format === undefined) throw unknownExtension(name);
  const isGzipped = GZIPPED.test(name);
  if (isGzipped && FORMATS[format].isBinary) throw notGzipped(name);
  return { ...options, format, isGzipped };
}

function stdoutDestination(style: Style): Destination {
  const { isBinary, title, extensions } = FORMATS[style.format];
  if (isBinary && isatty(1))
    throw new UsageError(
      `${title} is binary, and standard output is a terminal`,
      `add ${option("out", "FILE")}${extensions[0]}`,
    );
  return inFile(STDOUT, { ...style, isStream: true });
}

/** What the databases that are files have in common. */
function databaseFileTraits(path: string, database: string, { to }: OutputOptions) {
  if (to !== undefined) throw contradiction(to, path, `a ${database} database`);
  if (GZIPPED.test(path)) throw notGzipped(path);
  return { encoding: "values", holds: "many", keyed: true, label: path, files: () => [path] } as const;
}

function sqliteDestination(path: string, options: OutputOptions): Destination {
  const rules = loadRulesOf(path, options);
  return {
    ...databaseFileTraits(path, "SQLite", options),
    capacity: options.sortable ? SORTABLE_CAPACITY : {},
    heldTables: async () => (await import("./sqlite/held.ts")).readSqlite(path),
    open: async (tables) => (await import("./sqlite/sink.ts")).openSqlite(tables, rules),
  };
}

function duckDbDestination(path: string, options: OutputOptions): Destination {
  const rules = loadRulesOf(path, options);
  return {
    ...databaseFileTraits(path, "DuckDB", options),
    capacity: COLUMN_CAPACITY,
    heldTables: async () => (await import("./duckdb/schema.ts")).readDuckDb(path),
    open: async (tables) => (await import("./duckdb/sink.ts")).openDuckDbSink(tables, rules, options),
  };
}

/** A database URL without its user, password and parameters. A password may hold any character, escaped or not. */
function withoutSecrets(url: string): string {
  const start = url.indexOf("//") + 2;
  const rest = url.slice(start).replace(/[?&][a-z_]*password=.*/is, "");
  return url.slice(0, start) + rest.slice(rest.lastIndexOf("@") + 1).replace(/[?#].*/s, "");
}

function postgresDestination(url: string, options: OutputOptions): Destination {
  const label = withoutSecrets(url);
  const placement = { ...loadRulesOf(label, options), schema: options.schema };
  return {
    encoding: "postgres",
    capacity: POSTGRES_CAPACITY,
    holds: "many",
    keyed: true,
    label,
    files: () => [],
    heldTables: async () => (await import("./postgres/held.ts")).readPostgres(url, placement, options.signal),
    open: async (tables) => (await import("./postgres/sink.ts")).openPostgres(url, tables, placement, options.signal),
  };
}

function pathDestination(path: string, options: OutputOptions): Destination {
  const stats = statOf(path);
  if (path.endsWith("/") || path.endsWith(sep) || stats?.isDirectory())
    return inFolder(localFolder(path), givenStyle(options));
  if (SQLITE_EXTENSIONS.includes(extensionOf(path))) return sqliteDestination(path, options);
  if (DUCKDB_EXTENSIONS.includes(extensionOf(path))) return duckDbDestination(path, options);
  const isStream = descriptorNamed(path) !== undefined || (stats !== undefined && !stats.isFile());
  return inFile(localFile(path), { ...namedStyle(path, options, isStream ? "ndjson" : undefined), isStream });
}

function bucketDestination(url: string, options: OutputOptions): Destination {
  if (isPrefix(addressOf(url))) return inFolder(folderPlace(url), givenStyle(options));
  for (const [name, extensions] of Object.entries({ SQLite: SQLITE_EXTENSIONS, DuckDB: DUCKDB_EXTENSIONS })) {
    if (extensions.includes(extensionOf(url)))
      throw new UsageError(`cannot write ${url}: ${name} needs a disk`, "write a local file, and upload that");
  }
  return inFile(filePlace(url), namedStyle(url, options));
}

function understand(options: OutputOptions): Destination {
  const { out, to } = options;
  if (out === undefined || out === "-" || descriptorNamed(out) === 1) return stdoutDestination(givenStyle(options));
  if (out === "")
    throw new UsageError(`${option("out")} is empty`, "give it a file, a folder, or an s3:// or postgres:// URL");
  const scheme = URL_START.exec(out)?.[1].toLowerCase();
  if (scheme === undefined) return pathDestination(out, options);
  if (scheme === "s3") return bucketDestination(out, options);
  if (scheme !== "postgres" && scheme !== "postgresql") {
    throw new UsageError(
      `cannot write to a ${scheme}:// URL`,
      `${option("out")} takes a file, a folder, or an s3:// or postgres:// URL`,
    );
  }
  if (to !== undefined)
    throw new UsageError(
      `${option("to", to)} contradicts ${option("out")}, which is a database`,
      `leave out ${option("to")}`,
    );
  return postgresDestination(out, options);
}

/** Numbers and bools are never quoted, so none of their characters can part the cells. */
function delimiterOf(given: string | undefined): string | undefined {
  if (given === "\\t") return "\t";
  if (given === undefined || /^[^"'\r\n\da-z.+\-\p{Cs}]$/iu.test(given)) return given;
  throw new UsageError(
    `${option("delimiter")} is ${JSON.stringify(given)}, but takes one character`,
    "it cannot be a letter, a digit, a line end or one of \" ' . + -; try ';', '|' or '\\t'",
  );
}

function checkCsvOptions({ delimiter, bom }: OutputOptions, { encoding }: Destination): void {
  const hint = `leave it out, or write CSV: ${option("out", "FILE.csv")}, or ${option("to")} csv`;
  if (delimiter !== undefined && encoding !== "csv") throw new UsageError(`${option("delimiter")} is for CSV`, hint);
  if (bom && encoding !== "csv" && encoding !== "tsv")
    throw new UsageError(`${option("bom")} is for CSV and TSV`, hint);
}

/** Understands `--out`, `--to`, and the flags for databases. Nothing is touched, and no library loaded, until `open`. */
export function destinationOf({
  out,
  ...rest
}: Omit<OutputOptions, "out"> & { out?: string | OutStream }): Destination {
  const options = { ...rest, delimiter: delimiterOf(rest.delimiter) };
  checkChoice(option("to"), options.to, FORMAT_NAMES);
  checkChoice(option("ifExists"), options.ifExists, IF_EXISTS);
  const destination =
    out === undefined || typeof out === "string"
      ? understand({ ...options, out })
      : inFile(streamPlace(out, options.signal), { ...givenStyle(options), isStream: true });
  checkCsvOptions(options, destination);
  checkLoadFlags(destination, options);
  if (options.schema !== undefined && destination.encoding !== "postgres") {
    throw new UsageError(
      `${option("schema")} is for PostgreSQL, and the output is ${destination.label}`,
      "leave it out",
    );
  }
  return destination;
}
