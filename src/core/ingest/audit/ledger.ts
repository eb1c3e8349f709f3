// Adds up what the units of an ingest report, and words its report and its warnings.

import { option, plural, type Warnings } from "../../base/index.ts";
import { type InputReport, originNames, type Tally, type UnitLabel } from "../../engine/index.ts";
import { localNameOf, type Repair } from "../../xml/index.ts";
import { elementsHint, nearestPath, noRecords } from "../../xpath/index.ts";
import { LookupLedger } from "../lookups/lookups.ts";
import { allTables, variantName } from "../mapping/model.ts";
import type { LaidTable } from "../plan/layout.ts";
import type { IngestParams, IngestValue, RecordCounts, TopTable, UnreadPath } from "../plan/params.ts";
import { BesideLedger } from "./beside.ts";
import { hasRoomForUnread } from "./drift.ts";
import { unreadKey } from "./joining.ts";
import { type MissingPath, WatchLedger } from "./missing.ts";
import { ReachLedger } from "./reach.ts";

export interface ColumnReport {
  /** The cells that are not null or an empty list or map, and their share of the rows. */
  filled: number;
  fillRate: number;
  /** The texts that a lenient column made null. */
  unfit: number;
}

/** What a load did to a top table of a database. */
export interface LoadCounts {
  /** Under `skipUnchanged`, `changes` or `dryRun`. A key that the input repeats counts once. */
  added?: number;
  updated?: number;
  unchanged?: number;
  /** Under `sync` or `deletes`: how many of the rows that it had before the run were deleted. */
  deleted?: number;
}

export interface TableReport extends LoadCounts {
  rows: number;
  columns: Record<string, ColumnReport>;
}

/** What an ingest did. */
export interface Report {
  files: number;
  /** Of XML, after decompression. */
  bytes: number;
  records: RecordCounts;
  /** Every file in order, and then those that are not XML by their names. */
  inputs: InputReport[];
  tables: Record<string, TableReport>;
  /** The paths in records that no column reads and `ignore` does not list, each with its first place. */
  unread: UnreadPath[];
  repairs: Repair[];
  /** The cells of CSV or TSV that were given a `'`. */
  guardedCells: number;
  warnings: string[];
  /** Advice that is no warning, where there is any: that a new SQLite column sorts as text. */
  notes?: string[];
}

/** A warning that a path never matched. It is about a column, or else the `rows`, of a table or a lookup. */
export interface Unmatched {
  readonly table: string;
  readonly column?: string;
  readonly variant?: string;
  readonly isLookup?: boolean;
  readonly text: string;
}

interface ClosingOptions {
  readonly allowEmpty?: boolean;
  readonly limit?: number;
  readonly strict?: boolean;
  readonly skipBadFiles?: boolean;
  readonly newFiles?: boolean;
}

interface Totals {
  readonly laid: LaidTable;
  rows: number;
  readonly filled: number[];
  readonly unfit: number[];
  readonly hasMatched: boolean[];
  rowPath: string | undefined;
}

const MOST_PATHS = 10_000;
/** Each search for the nearest path passes over all the paths, so only the first warnings of a kind get one. */
const MOST_HINTS = 25;

const adviceOf = (meant: string | undefined): string =>
  meant === undefined ? "xmlx inspect shows the paths that exist" : `the nearest path is ${meant}`;

const isOf = (path: MissingPath, table: LaidTable): boolean =>
  path.table === table.name && path.variant === variantName(table);

const ofVariant = (name: string | undefined): string => (name === undefined ? "" : ` in the variant ${name}`);

/** Adds up what the units of a run report, in order. */
export class Ledger {
  readonly #tops: readonly TopTable[];
  readonly #asksForPart: boolean;
  readonly #tally: Tally;
  readonly #reach: ReachLedger;
  readonly #beside = new BesideLedger();
  readonly #lookups = new LookupLedger();
  readonly #watches: WatchLedger;
  readonly #unsplit: number[];
  readonly #totals: readonly Totals[];
  readonly #records: RecordCounts = { read: 0, written: 0, filtered: 0, rejected: 0 };
  readonly #unread = new Map<string, UnreadPath>();
  readonly #seen = new Set<string>();
  readonly #nested = new Map<number, string>();
  #guarded = 0;
  #hasReachedLimit = false;
  #firstFile: string | undefined;

  constructor({ tops, watches, asksForPart = false }: IngestParams, tally: Tally) {
    this.#asksForPart = asksForPart;
    this.#watches = new WatchLedger(watches);
    this.#unsplit = tops.map(() => 0);
    this.#tally = tally;
    this.#tops = tops;
    this.#reach = new ReachLedger(tops);
    this.#totals = allTables(tops.map(({ table }) => table)).map((laid) => ({
      laid,
      rows: 0,
      filled: laid.columns.map(() => 0),
      unfit: laid.columns.map(() => 0),
      hasMatched: laid.columns.map(() => false),
      rowPath: undefined,
    }));
  }

  /** Throws if the unit shows that a path matches something out of reach. */
  add({ value, unit }: { value: IngestValue; unit: UnitLabel }): void {
    this.#reach.add(value.reach);
    this.#firstFile ??= unit.name;
    const { accounts } = this.#tally;
    const { recordsByInput = [value.records.read] } = value;
    accounts.count(unit, recordsByInput[0], value.reachesLimit);
    unit.laterNames?.forEach((name, i) => {
      accounts.count({ name, opensInput: true, root: unit.root }, recordsByInput[i + 1]);
    });
    this.#beside.add(value.beside);
    this.#lookups.add(value.lookups, unit.name);
    this.#watches.add(value.watches);
    value.unsplit.forEach((count, top) => {
      this.#unsplit[top] += count;
    });
    this.#hasReachedLimit ||= value.reachesLimit;
    for (const key of ["read", "written", "filtered", "rejected"] as const) this.#records[key] += value.records[key];
    this.#guarded += value.guarded;
    value.tables.forEach(({ rows, filled, unfit, hasMatched, rowPath }, id) => {
      const totals = this.#totals[id];
      totals.rows += rows;
      totals.rowPath ??= rowPath;
      for (let i = 0; i < filled.length; i++) {
        totals.filled[i] += filled[i];
        totals.unfit[i] += unfit[i];
        totals.hasMatched[i] ||= hasMatched[i];
      }
    });
    for (const unread of value.unread) {
      const key = unreadKey(unread);
      const known = this.#unread.get(key);
      if (known !== undefined) known.count += unread.count;
      else if (hasRoomForUnread(this.#unread.size, MOST_PATHS, unread.path)) this.#unread.set(key, { ...unread });
    }
    for (const path of value.seen) if (this.#seen.size < MOST_PATHS) this.#seen.add(path);
    for (const [top, path] of value.nested) if (!this.#nested.has(top)) this.#nested.set(top, path);
  }

  /** Throws if no record was found, or under `strict` for a file of another kind. */
  close({ allowEmpty, limit, strict, skipBadFiles = false, newFiles }: ClosingOptions): void {
    if (strict) this.#tally.accounts.refuseStrangers(skipBadFiles);
    if (this.#records.read > 0 || allowEmpty || limit === 0) return;
    // Files that were loaded before have shown that the mapping fits.
    if (newFiles && ((this.#tally.accounts.hasUnchanged && !strict) || this.#tally.accounts.isBlank)) return;
    const tokens = [...new Set(this.#tops.map(({ table }) => table.rows))];
    const hint = `xmlx inspect shows the structure; ${option("allowEmpty")} accepts an input with no records`;
    throw noRecords(tokens, this.#seen, this.#firstFile, this.#otherFilesHint() ?? hint);
  }

  /** Where the input has the rows of a variant, and only its name stands in the way. */
  #otherFilesHint(): string | undefined {
    const names = new Set([...this.#seen].map((path) => localNameOf(path.slice(path.lastIndexOf("/") + 1))));
    const meant = this.#tops.find(
      ({ table: { variant, rows } }) =>
        variant?.files !== undefined &&
        !originNames(this.#firstFile, undefined).some((name) => name.match(variant.files as string)) &&
        names.has(/[^/:]*$/.exec(rows.replace(/\[.*/s, ""))?.[0] ?? ""),
    );
    return meant && `the variant ${variantName(meant.table)} has such rows, but its files do not match this name`;
  }

  report(): Report {
    const { files, bytes, repairs, accounts } = this.#tally;
    const tables = this.#totals
      .filter(({ laid }) => laid.output !== undefined && laid.deletesFrom === undefined)
      .map(({ laid }): [string, TableReport] => {
        const variants = this.#variantsOf(laid.name);
        const sum = (count: (totals: Totals) => number): number => variants.reduce((all, each) => all + count(each), 0);
        const rows = sum((totals) => totals.rows);
        const columns = laid.columns.map(({ name }, i) => {
          const filled = sum((totals) => totals.filled[i]);
          return [name, { filled, fillRate: rows === 0 ? 0 : filled / rows, unfit: sum(({ unfit }) => unfit[i]) }];
        });
        return [laid.name, { rows, columns: Object.fromEntries(columns) }];
      });
    return {
      files,
      bytes,
      records: { ...this.#records },
      inputs: accounts.report(),
      tables: Object.fromEntries(tables),
      unread: [...this.#unread.values()],
      repairs: [...repairs],
      guardedCells: this.#guarded,
      warnings: [...accounts.passedOver(), accounts.withoutRecords(), ...this.warnings()].flatMap(({ texts }) => texts),
    };
  }

  /** The warnings about the mapping. Those about files come from the tally's accounts. */
  warnings(): Warnings[] {
    const wayOut = (path: string): string =>
      this.#asksForPart
        ? `if those are the records, name them as ${path}`
        : `if they are rows too, add recursive: true; if only those are, write rows: ${path}`;
    const nested = [...this.#nested].map(
      ([top, path]) =>
        `nothing reads the matches of ${this.#tops[top].table.rows} inside its records${ofVariant(variantName(this.#tops[top].table))}; ${wayOut(path)}`,
    );
    const unfit = this.#columns()
      .filter(({ totals, i }) => totals.unfit[i] > 0)
      .map(
        ({ subject, options, totals: { unfit }, i }) =>
          `${subject} made ${unfit[i]} ${unfit[i] === 1 ? "text" : "texts"} null that did not fit ${options.values ? "its values" : `the type ${options.type}`}`,
      );
    const { columns, inner, tables } = this.unmatched();
    const textsOf = (found: readonly Unmatched[]): string[] => found.map(({ text }) => text);
    return [
      { heading: "tables have matches inside their records", texts: nested },
      { heading: "columns never matched", texts: textsOf(columns) },
      { heading: "paths in expressions never matched", texts: textsOf(inner) },
      {
        heading: "prefixes are spelled in several ways",
        texts: this.#hasReachedLimit ? [] : this.#watches.otherPrefixes(),
      },
      { heading: "tables have records that gave no row", texts: this.#unsplitTexts() },
      { heading: "columns made texts null", texts: unfit },
      this.#lookups.warnings(),
      { heading: "tables never matched", texts: textsOf(tables) },
      ...(this.#hasReachedLimit ? [] : [this.#beside.warnings(this.#tally.accounts.linkNames)]),
    ];
  }

  /** What never matched: whole columns, paths inside expressions, and the rows of tables. */
  unmatched(): Record<"columns" | "inner" | "tables", Unmatched[]> {
    // How much was read past the limit depends on where the input was cut.
    const missing = this.#hasReachedLimit ? [] : this.#missing();
    /** Whether a column is empty because of a path inside its expression, which then gets the warning in its place. */
    const isExplained = (table: LaidTable, column?: string): boolean => {
      const own = missing.filter((path) => path.kind !== "lookup" && isOf(path, table) && path.column === column);
      return own.some(({ mayBeAbsent }) => !mayBeAbsent) && !own.some(({ isWhole }) => isWhole);
    };
    const columns = this.#columns()
      .filter(({ totals, options, i }) => !totals.hasMatched[i] && !options.optional)
      .filter(({ totals: { laid }, i }) => !isExplained(laid, laid.columns[i].name))
      .map(({ subject, options, totals, i }, index) => ({
        table: totals.laid.name,
        variant: totals.laid.variant?.name,
        column: totals.laid.columns[i].name,
        text: this.#neverMatched(subject, options.path, totals, index),
      }));
    const inner = missing
      .filter(({ isWhole }) => !isWhole)
      .map((path, i) => ({
        table: path.table,
        variant: path.variant,
        column: path.column,
        isLookup: path.kind === "lookup",
        text: this.#missingText(path, i),
      }));
    const children = this.#totals
      .filter(({ rows }) => rows > 0)
      .flatMap((totals) =>
        totals.laid.children
          .filter((child) => this.#totals[child.id].rows === 0 && !child.isOptional && !isExplained(child))
          .map(({ name, rows }, index) => ({
            table: name,
            variant: totals.laid.variant?.name,
            text: this.#neverMatched(`the table ${name}${ofVariant(variantName(totals.laid))}`, rows, totals, index),
          })),
      );
    return { columns, inner, tables: [...this.#absentTops(), ...children] };
  }

  /** Those of the tables that have rows. */
  #columns() {
    return this.#totals
      .filter(({ rows }) => rows > 0)
      .flatMap((totals) =>
        totals.laid.columns.map(({ name, options }, i) => ({
          subject: this.#columnText(name, totals.laid.name) + ofVariant(variantName(totals.laid)),
          options,
          totals,
          i,
        })),
      );
  }

  /** The warnings about paths that lack only a prefix, as `price` where the input has `g:price`. */
  prefixWarnings(): string[] {
    return this.#missing()
      .filter(({ wantsPrefix }) => wantsPrefix)
      .map((path, i) => this.#missingText(path, i));
  }

  #missing(): MissingPath[] {
    return this.#watches.missing().filter((path) => {
      const totals = this.#startingTableOf(path);
      const isOfRecords =
        path.kind === "rows" &&
        totals?.laid.name === path.table &&
        (path.variant === undefined || this.#records.written === 0);
      return totals === undefined || isOfRecords || totals.rows > 0;
    });
  }

  /** The table from whose rows a path starts: for a child table's `rows`, the parent. A lookup's path has none. */
  #startingTableOf(path: MissingPath): Totals | undefined {
    if (path.kind === "lookup") return undefined;
    const parent = this.#totals.find(({ laid }) => laid.children.some((child) => isOf(path, child)));
    return (path.kind === "rows" ? parent : undefined) ?? this.#totals.find(({ laid }) => isOf(path, laid));
  }

  #variantsOf(table: string): Totals[] {
    return this.#totals.filter(({ laid }) => laid.name === table);
  }

  #columnText(name: string, table: string): string {
    return `the column ${name}${this.#totals.some(({ laid }) => laid.name !== table) ? ` of ${table}` : ""}`;
  }

  #missingText(path: MissingPath, index: number): string {
    const { kind, table, column, text, isWhole, mayBeAbsent } = path;
    const inTable = column === undefined ? `the rows of ${table}` : this.#columnText(column, table);
    const subject =
      kind === "lookup" ? `the ${column ?? "rows"} of the lookup ${table}` : inTable + ofVariant(path.variant);
    const rowPath = this.#startingTableOf(path)?.rowPath;
    const searches = index < MOST_HINTS && rowPath !== undefined && (!mayBeAbsent || path.wantsPrefix);
    const meant = (searches ? nearestPath(text, this.#seen, rowPath) : undefined) ?? path.nearest;
    return `${isWhole ? `${subject} (${text})` : `the path ${text} in ${subject}`} never matched; ${adviceOf(meant)}`;
  }

  #unsplitTexts(): string[] {
    return this.#tops.flatMap(({ table }, top) => {
      if (this.#unsplit[top] === 0) return [];
      const records = `${plural(this.#unsplit[top], "record")} of ${table.name}${ofVariant(variantName(table))}`;
      return [`split gave no row for ${records}, with no element in ${table.split?.text}`];
    });
  }

  #absentTops(): Unmatched[] {
    // A feed of changes may have only rows, or only markers.
    const tops = this.#tops.filter(
      ({ table }) => table.deletesFrom === undefined && this.#variantsOf(table.name)[0].laid.id === table.id,
    );
    if (this.#records.read === 0 || tops.length === 1) return [];
    return tops
      .filter(({ table }) => !table.isOptional && this.#variantsOf(table.name).every(({ rowPath }) => !rowPath))
      .map(({ table }) => ({
        table: table.name,
        text: `the table ${table.name} (${table.rows}) never matched; ${elementsHint(table.rows, this.#seen)}`,
      }));
  }

  #neverMatched(subject: string, path: string, { rowPath }: Totals, index: number): string {
    const meant = index < MOST_HINTS ? nearestPath(path, this.#seen, rowPath) : undefined;
    const where = this.#records.rejected + this.#records.filtered > 0 ? " in the records that were written" : "";
    return `${subject} (${path}) never matched${where}; ${adviceOf(meant)}`;
  }
}
