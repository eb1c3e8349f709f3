import type { InputReport } from "../drive/accounts.ts";
import type { Tally } from "../drive/drive.ts";
import type { Warnings } from "../errors/warnings.ts";
import { allTables } from "../mapping/model.ts";
import type { Repair } from "../xml/lenient/repairs.ts";
import { BesideLedger } from "./beside.ts";
import { elementsHint, nearestPath, noRecords } from "./hints.ts";
import type { LaidTable } from "./layout.ts";
import { LookupLedger } from "./lookups/ledger.ts";
import type { RowsOptions } from "./options.ts";
import type { RecordCounts, TopTable, UnreadPath } from "./params.ts";
import { hasRoomForUnread } from "./pivot.ts";
import { ReachLedger } from "./reach.ts";
import type { Batch } from "./run.ts";

export interface ColumnReport {
  /** The cells that are not null or an empty list or map, and their share of the rows. */
  filled: number;
  fillRate: number;
  /** The texts that a lenient column made null. */
  unfit: number;
}

export interface TableReport {
  rows: number;
  /** Of a top table under `sync` or `deletes`: how many of the rows that it had before the run were deleted. */
  deleted?: number;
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

/** Adds up what the units of a run report, in order. */
export class Ledger {
  readonly #tops: readonly TopTable[];
  readonly #tally: Tally;
  readonly #reach: ReachLedger;
  readonly #beside = new BesideLedger();
  readonly #lookups = new LookupLedger();
  readonly #totals: readonly Totals[];
  readonly #records: RecordCounts = { read: 0, written: 0, filtered: 0, rejected: 0 };
  readonly #unread = new Map<string, UnreadPath>();
  readonly #seen = new Set<string>();
  readonly #nested = new Map<number, string>();
  #guarded = 0;
  #hasReachedLimit = false;
  #firstFile: string | undefined;

  constructor(tops: readonly TopTable[], tally: Tally) {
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
  add({ value, unit }: Pick<Batch, "value" | "unit">): void {
    this.#reach.add(value.reach);
    this.#firstFile ??= unit.name;
    this.#tally.accounts.count(unit, value.records.read, value.reachesLimit);
    this.#beside.add(value.beside);
    this.#lookups.add(value.lookups, unit.name);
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
      const key = `${unread.path} ${unread.table}`;
      const known = this.#unread.get(key);
      if (known !== undefined) known.count += unread.count;
      else if (hasRoomForUnread(this.#unread.size, MOST_PATHS, unread.path)) this.#unread.set(key, { ...unread });
    }
    for (const path of value.seen) if (this.#seen.size < MOST_PATHS) this.#seen.add(path);
    for (const [top, path] of value.nested) if (!this.#nested.has(top)) this.#nested.set(top, path);
  }

  /** Throws if no record was found, or under `strict` for a file of another kind. */
  close({ allowEmpty, limit, strict, skipBadFiles = false, newFiles }: RowsOptions & { newFiles?: boolean }): void {
    if (strict) this.#tally.accounts.refuseStrangers(skipBadFiles);
    if (this.#records.read > 0 || allowEmpty || limit === 0) return;
    // Files that were loaded before have shown that the mapping fits.
    if (newFiles && ((this.#tally.accounts.hasUnchanged && !strict) || this.#tally.accounts.isBlank)) return;
    const tokens = this.#tops.map(({ table }) => table.rows);
    const hint = "xmlx inspect shows the structure; --allow-empty accepts an input with no records";
    throw noRecords(tokens, this.#seen, this.#firstFile, hint);
  }

  report(): Report {
    const { files, bytes, repairs, accounts } = this.#tally;
    const tables = this.#totals
      .filter(({ laid }) => laid.output !== undefined && laid.deletesFrom === undefined)
      .map(({ laid, rows, filled, unfit }): [string, TableReport] => {
        const columns = laid.columns.map(({ name }, i) => [
          name,
          { filled: filled[i], fillRate: rows === 0 ? 0 : filled[i] / rows, unfit: unfit[i] },
        ]);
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

  /** Those about the mapping. The accounts have those about files. */
  warnings(): Warnings[] {
    const nested = [...this.#nested].map(
      ([top, path]) =>
        `nothing reads the matches of ${this.#tops[top].table.rows} inside its records; if those are the rows, write rows: ${path}`,
    );
    const filled = this.#totals.filter(({ rows }) => rows > 0);
    const columns = filled.flatMap((totals) =>
      totals.laid.columns.map(({ name, options }, i) => ({
        subject: `the column ${name}${this.#totals.length > 1 ? ` of ${totals.laid.name}` : ""}`,
        options,
        totals,
        i,
      })),
    );
    const unmatched = columns
      .filter(({ totals, options, i }) => !totals.hasMatched[i] && !options.optional)
      .map(({ subject, options, totals }, index) => this.#neverMatched(subject, options.path, totals, index));
    const unfit = columns
      .filter(({ totals, i }) => totals.unfit[i] > 0)
      .map(
        ({ subject, options, totals: { unfit }, i }) =>
          `${subject} made ${unfit[i]} ${unfit[i] === 1 ? "text" : "texts"} null that did not fit the type ${options.type}`,
      );
    const absentChildren = filled.flatMap((totals) =>
      totals.laid.children
        .filter(({ id, isOptional }) => this.#totals[id].rows === 0 && !isOptional)
        .map((child, index) => this.#neverMatched(`the table ${child.name}`, child.rows, totals, index)),
    );
    return [
      { heading: "tables have matches inside their records", texts: nested },
      { heading: "columns never matched", texts: unmatched },
      { heading: "columns made texts null", texts: unfit },
      this.#lookups.warnings(),
      { heading: "tables never matched", texts: [...this.#absentTops(), ...absentChildren] },
      // How much was read past the limit depends on where the input was cut.
      ...(this.#hasReachedLimit ? [] : [this.#beside.warnings()]),
    ];
  }

  #absentTops(): string[] {
    // A feed of changes may have only rows, or only markers.
    const tops = this.#tops.filter(({ table }) => table.deletesFrom === undefined);
    if (this.#records.read === 0 || tops.length === 1) return [];
    return tops
      .filter(({ table }) => this.#totals[table.id].rowPath === undefined && !table.isOptional)
      .map(
        ({ table }) => `the table ${table.name} (${table.rows}) never matched; ${elementsHint(table.rows, this.#seen)}`,
      );
  }

  #neverMatched(subject: string, path: string, { rowPath }: Totals, index: number): string {
    const meant = index < MOST_HINTS ? nearestPath(path, this.#seen, rowPath) : undefined;
    const where = this.#records.rejected + this.#records.filtered > 0 ? " in the records that were written" : "";
    const next = meant === undefined ? "xmlx inspect shows the paths that exist" : `the nearest path is ${meant}`;
    return `${subject} (${path}) never matched${where}; ${next}`;
  }
}
