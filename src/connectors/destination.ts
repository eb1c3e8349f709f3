import { type Stats, statSync } from "node:fs";
import { extname, join, sep } from "node:path";
import { isatty } from "node:tty";
import { nearest } from "../core/errors/nearest.ts";
import { UsageError } from "../core/errors/run-error.ts";
import type {
  Capacity,
  Destination,
  FileFormat,
  IfExists,
  OutputOptions,
  Sink,
  SinkTable,
} from "../core/table/sink.ts";
import { PARQUET_CAPACITY } from "../formats/parquet/capacity.ts";
import { textSink } from "../formats/text.ts";
import { type Output, writeFailure } from "../node/output.ts";
import { descriptorNamed, openAtomicFile } from "./files/atomic-file.ts";
import { fileNames, openFolder } from "./files/folder.ts";
import { openStdout } from "./files/stdout.ts";

const FORMATS: Record<FileFormat, Pick<Destination, "encoding" | "capacity" | "holds">> = {
  ndjson: { encoding: "json", capacity: {}, holds: "nested" },
  json: { encoding: "json", capacity: {}, holds: "nested" },
  csv: { encoding: "csv", capacity: {}, holds: "one" },
  tsv: { encoding: "tsv", capacity: {}, holds: "one" },
  parquet: { encoding: "values", capacity: PARQUET_CAPACITY, holds: "one" },
};
const POSTGRES_CAPACITY: Capacity = { fractionDigits: 6 };
const IF_EXISTS: readonly IfExists[] = ["fail", "append", "replace", "upsert"];

const EXTENSIONS = new Map<string, FileFormat | "sqlite">([
  [".ndjson", "ndjson"],
  [".jsonl", "ndjson"],
  [".json", "json"],
  [".csv", "csv"],
  [".tsv", "tsv"],
  [".parquet", "parquet"],
  [".db", "sqlite"],
  [".sqlite", "sqlite"],
  [".sqlite3", "sqlite"],
]);

function checkChoice(flag: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  const near = nearest(String(value), choices);
  const message = `${flag} is ${JSON.stringify(value)}, but takes one of ${choices.join(", ")}`;
  throw new UsageError(message, near && `did you mean ${near}?`);
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // Opening it reports the cause.
    return undefined;
  }
}

/** A format, and how it is to be written. */
interface Style {
  readonly format: FileFormat;
  readonly rawCells?: boolean;
}

async function formatSink({ format, rawCells = false }: Style, table: SinkTable, output: Output): Promise<Sink> {
  if (format !== "parquet") return textSink(format, table, output, rawCells);
  const { parquetSink } = await import("../formats/parquet/sink.ts").catch((error) => {
    throw writeFailure(error, "Parquet");
  });
  return parquetSink(table, output);
}

function stdoutDestination(style: Style): Destination {
  if (style.format === "parquet" && isatty(1)) {
    throw new UsageError("Parquet is binary, and standard output is a terminal", "add --out FILE.parquet");
  }
  return {
    ...FORMATS[style.format],
    keyed: false,
    label: "standard output",
    files: () => [],
    open: ([table]) => formatSink(style, table, openStdout()),
  };
}

function fileDestination(path: string, style: Style, compressed: boolean): Destination {
  return {
    ...FORMATS[style.format],
    keyed: false,
    label: path,
    files: () => [path],
    async open([table]) {
      const gzip = compressed ? await import("../formats/gzip.ts") : undefined;
      const file = await openAtomicFile(path);
      try {
        return await formatSink(style, table, gzip ? gzip.gzipped(file) : file);
      } catch (error) {
        await file.abort();
        throw error;
      }
    },
  };
}

function folderDestination(path: string, style: Style): Destination {
  return {
    ...FORMATS[style.format],
    holds: "many",
    keyed: false,
    label: path,
    files: (tables) => fileNames(tables, style.format).map((name) => join(path, name)),
    open: async (tables) =>
      openFolder(path, fileNames(tables, style.format), (index, output) => formatSink(style, tables[index], output)),
  };
}

function sqliteDestination(path: string, ifExists: IfExists): Destination {
  return {
    encoding: "values",
    capacity: {},
    holds: "many",
    keyed: true,
    label: path,
    files: () => [path],
    open: async (tables) => (await import("./sqlite/sink.ts")).openSqlite(path, tables, ifExists),
  };
}

/** A database URL without its user, password and parameters. A password may hold any character, escaped or not. */
function withoutSecrets(url: string): string {
  const start = url.indexOf("//") + 2;
  const rest = url.slice(start).replace(/[?&][a-z_]*password=.*/is, "");
  return url.slice(0, start) + rest.slice(rest.lastIndexOf("@") + 1).replace(/[?#].*/s, "");
}

function postgresDestination(url: string, { ifExists = "fail", schema, signal }: OutputOptions): Destination {
  const label = withoutSecrets(url);
  return {
    encoding: "postgres",
    capacity: POSTGRES_CAPACITY,
    holds: "many",
    keyed: true,
    label,
    files: () => [],
    open: async (tables) =>
      (await import("./postgres/sink.ts")).openPostgres(url, tables, { label, ifExists, schema }, signal),
  };
}

function unknownExtension(path: string): UsageError {
  const choices = `end its name with one of ${[...EXTENSIONS.keys()].join(" ")}`;
  return new UsageError(`cannot tell the format of ${path}`, `${choices}, or with / for a folder, or add --to FORMAT`);
}

function pathDestination(path: string, { to, rawCells, ifExists = "fail" }: OutputOptions): Destination {
  const stats = statsOf(path);
  if (path.endsWith("/") || path.endsWith(sep) || stats?.isDirectory())
    return folderDestination(path, { format: to ?? "ndjson", rawCells });
  const compressed = /\.gz$/i.test(path);
  const named = EXTENSIONS.get(extname(compressed ? path.slice(0, -3) : path).toLowerCase());
  if (to !== undefined && to !== named && (named === "sqlite" || named === "parquet")) {
    const kind = named === "sqlite" ? "a SQLite database" : "a Parquet file";
    throw new UsageError(`--to ${to} contradicts ${path}, which names ${kind}`, "leave out --to, or change the name");
  }
  const isStream = descriptorNamed(path) !== undefined || (stats !== undefined && !stats.isFile());
  const format = to ?? named ?? (isStream ? "ndjson" : undefined);
  if (format === undefined) throw unknownExtension(path);
  if (compressed && (format === "sqlite" || format === "parquet")) {
    throw new UsageError(`cannot write ${path}: only text formats take .gz`, "leave out .gz");
  }
  return format === "sqlite"
    ? sqliteDestination(path, ifExists)
    : fileDestination(path, { format, rawCells }, compressed);
}

function understand(options: OutputOptions): Destination {
  const { out, to, rawCells } = options;
  if (out === undefined || out === "-" || descriptorNamed(out) === 1)
    return stdoutDestination({ format: to ?? "ndjson", rawCells });
  if (out === "") throw new UsageError("--out is empty", "give it a file, a folder or a postgres:// URL");
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(out)?.[1].toLowerCase();
  if (scheme === undefined) return pathDestination(out, options);
  if (scheme !== "postgres" && scheme !== "postgresql") {
    throw new UsageError(`cannot write to a ${scheme}:// URL`, "--out takes a file, a folder or a postgres:// URL");
  }
  if (to !== undefined) throw new UsageError(`--to ${to} contradicts --out, which is a database`, "leave out --to");
  return postgresDestination(out, options);
}

/** Understands `--out`, `--to`, `--if-exists` and `--schema`. Nothing is touched, and no library loaded, until `open`. */
export function destinationOf(options: OutputOptions): Destination {
  checkChoice("--to", options.to, Object.keys(FORMATS));
  checkChoice("--if-exists", options.ifExists, IF_EXISTS);
  const destination = understand(options);
  if (options.ifExists !== undefined && !destination.keyed) {
    throw new UsageError(
      `--if-exists is for database tables, and ${destination.label} is not a database`,
      "leave it out: a file is always replaced",
    );
  }
  if (options.schema !== undefined && destination.encoding !== "postgres") {
    throw new UsageError(`--schema is for PostgreSQL, and the output is ${destination.label}`, "leave it out");
  }
  return destination;
}
