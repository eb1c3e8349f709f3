// What the commands that make rows share: the flags of the output, and what is said about a run.

import type { Command } from "commander";
import { figure, plural } from "../core/base/index.ts";
import type { Report } from "../core/ingest/index.ts";
import type { Ingested, IngestOptions } from "../run/index.ts";
import { count } from "./options.ts";
import { note } from "./print-error.ts";
import { DONE_IN_PART, noteRepairs, noteWarnings, paceText, type Quietable } from "./reading.ts";

const MOST_TABLES_NAMED = 5;

const addName = (name: string, names: string[] = []): string[] => [...names, name];

export function withOutputOptions(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option(
      "-o, --out <path>",
      "a file in any format, such as rows.csv or rows.csv.gz; DIR/, s3://…, a SQLite .db, a .duckdb or postgres://…",
    )
    .option("--to <format>", "ndjson (default), json, csv, tsv, parquet, arrow, xlsx")
    .option("--table <name>", "write this table alone, flat")
    .option("--limit <n>", "stop after this many top-level rows", count)
    .option("--dry-run", "do the whole run, and leave the output as it was")
    .optionsGroup("CSV and TSV:")
    .option("--delimiter <char>", "between the cells of CSV, such as ';'")
    .option("--bom", "start with a byte order mark, for Excel")
    .option("--raw-cells", "put no ' before cells that look like formulas")
    .optionsGroup("Databases:")
    .option("--if-exists <action>", "fail (default), append, replace, upsert or sync")
    .option("--max-delete <n>", "fail past so many deletions: 1000, or 10% (sync: 50%)")
    .option("--scope <column>", "sync only rows with this input's values there", addName)
    .option("--skip-unchanged", "do not touch the rows that are as they were")
    .option("--changes <file>", "do that, and list what changed as NDJSON (- is stdout)")
    .option("--add-columns", "add the columns that an existing table lacks")
    .option("--new-files", "pass over the files that the table has loaded")
    .option("--sortable", "make a new SQLite table compare decimals and times rightly")
    .option("--schema <name>", "the PostgreSQL schema of the tables")
    .optionsGroup("Bad or changing input:")
    .option("--rejects <file>", "set bad records aside in this file, and go on")
    .option("--xsd <schema>", "validate each record against this XML Schema")
    .option("--report <file>", "write counts, fill rates and unread paths as JSON")
    .option("--strict", "fail on an unread path, or a file of another kind")
    .option("--allow-empty", "accept an input with no records");
}

export function withQueueOption(command: Command): Command {
  return command
    .optionsGroup("Many machines:")
    .option("--queue <url>", "the Redis of your xmlx workers; needs --out DIR/");
}

/** Of many tables, the first is named and the rest are summed up; the report has each. */
function rowCounts(tables: Report["tables"]): string[] {
  const counts = Object.entries(tables).map(([name, { rows }]) => ({ name, rows }));
  if (counts.length === 1) return [plural(counts[0].rows, "row")];
  const named = counts.map(({ name, rows }) => `${plural(rows, "row")} of ${name}`);
  if (counts.length <= MOST_TABLES_NAMED) return named;
  const rest = counts.slice(1).reduce((sum, { rows }) => sum + rows, 0);
  return [named[0], `${plural(rest, "row")} of ${counts.length - 1} other tables`];
}

function nightlyCounts({ tables, inputs }: Report): { loaded: string[]; unchanged: string } {
  const totals = (["added", "updated", "unchanged", "deleted"] as const).flatMap((what) => {
    const counts = Object.values(tables).flatMap((table) => table[what] ?? []);
    return counts.length === 0 ? [] : { what, total: counts.reduce((sum, count) => sum + count, 0) };
  });
  const files = inputs.filter(({ status }) => status === "unchanged").length;
  return {
    loaded: totals.map(({ what, total }) => `${totals.length === 1 ? plural(total, "row") : figure(total)} ${what}`),
    unchanged: files === 0 ? "" : `; ${plural(files, "file")} unchanged`,
  };
}

export function noteGuarded(cells: number): void {
  if (cells === 0) return;
  note(
    `warning: put ' before ${plural(cells, "cell")} that a spreadsheet would run as a formula; --raw-cells turns this off`,
  );
}

/** Prints the warnings, the repairs and the summary, and sets the exit code. */
export function noteIngested(
  { report, warnings }: Ingested,
  { rejects, quiet, dryRun }: IngestOptions & Quietable,
): void {
  const { records, tables, repairs, guardedCells } = report;
  noteWarnings(warnings);
  noteRepairs(repairs);
  noteGuarded(guardedCells);
  for (const text of quiet ? [] : (report.notes ?? [])) note(`note: ${text}`);
  const whereTo = dryRun ? "" : ` to ${rejects}`;
  const rejected = records.rejected > 0 ? [`${plural(records.rejected, "record")} rejected${whereTo}`] : [];
  const filtered = records.filtered > 0 ? [`${plural(records.filtered, "record")} filtered out`] : [];
  const { loaded, unchanged } = nightlyCounts(report);
  if (quiet) noteWarnings([{ heading: "", texts: rejected }]);
  else
    note(
      `${dryRun ? "dry run: " : ""}${[...rowCounts(tables), ...loaded, ...filtered, ...rejected].join(", ")} from ${paceText(report)}${unchanged}`,
    );
  if (records.rejected > 0) process.exitCode = DONE_IN_PART;
}
