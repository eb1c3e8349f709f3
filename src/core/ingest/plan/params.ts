// What goes to the ingest task, and what comes back. Both are plain data.

import type { Place } from "../../base/index.ts";
import type { Capacity } from "../../values/index.ts";
import type { Pattern, Spelling } from "../../xpath/index.ts";
import type { SchemaFile } from "../../xsd/index.ts";
import type { LookupModel } from "../mapping/model.ts";
import type { InsidePattern, TableReading } from "../mapping/readings.ts";
import type { LaidTable, SinkTable } from "./layout.ts";
import type { WatchPlan } from "./watches.ts";

/** A top table. Its index among them is its kind in the plan. */
export interface TopTable {
  readonly table: LaidTable;
  /** It reads `position()`, and not each of its matches is one row. */
  readonly needsRowCounts: boolean;
  /** What it reads inside its records. All else there is reported as unread. */
  readonly inside: readonly InsidePattern[];
  /** What it reads outside its records, as far as the reach check has to watch it. */
  readonly outside: readonly TableReading[];
  /** Of a variant: its predicates are among those readings, so the check needs the records that they turn down too. */
  readonly judgesOutside: boolean;
  /** By alternative and step of its selector: for a step such as `item[2]`, the plan's counter that tells the position. */
  readonly counters: readonly (readonly (number | undefined)[])[];
}

/** What a run carries from unit to unit. A run that needs it has only one job. */
export interface Carried {
  /** How many more top-level rows may be written. */
  remaining: number;
  /** By depth and kind, how many rows each open element has had. */
  rowCounts: number[][];
}

/** Something outside the records that is read or ignored. */
export interface BesidePattern extends Pattern {
  /** With all that is below it. */
  readonly isWhole: boolean;
}

/** What one unit has outside its records, by paths from the root. */
export interface BesideNotes {
  /** The parents of records. */
  readonly holders: string[];
  readonly read: string[];
  /** Elements that nothing reads. Those before the input's first record are not counted. */
  readonly unread: (readonly [path: string, count: number])[];
}

/**
 * How rows are encoded for a sink. There is no header, and a row of text ends with LF.
 * - `json`: an object, as NDJSON has it.
 * - `values`: a JSON array of the same values, in column order.
 * - `csv`, `tsv`: RFC 4180 quoting; null is an empty cell, `""` is quoted, and a list is JSON.
 * - `postgres`: CSV for COPY, where a list is an array literal and no cell is guarded for spreadsheets.
 * - `cells`: each value's canonical text after its length (see CELL_ROWS), from which typed columns are built.
 * - `objects`: the same, with marks that let rows nest (see row-objects.ts).
 */
export type RowEncoding = "json" | "values" | "csv" | "tsv" | "postgres" | "cells" | "objects";

/** Sealed hash tables, by the names of their lookups. */
export type LookupTables = ReadonlyMap<string, Uint8Array>;

export type NamedLookup = Pick<LookupModel, "name" | "written">;

export interface IngestParams {
  readonly tops: readonly TopTable[];
  readonly beside: readonly BesidePattern[];
  readonly watches: readonly WatchPlan[];
  readonly lookups: readonly NamedLookup[];
  /** The lookups that hold for the whole run. One that lies in each input comes with that input's units. */
  readonly lookupTables?: LookupTables;
  readonly outputs: readonly SinkTable[];
  readonly encoding: RowEncoding;
  readonly delimiter?: string;
  readonly capacity: Capacity;
  /** Whether text that a spreadsheet would run as a formula is defused. */
  readonly guardsFormulas: boolean;
  /** Whether each row of a child table comes with the index of its parent row. */
  readonly listsParents: boolean;
  /** Whether the rows of each table with a key come with their places. */
  readonly placesKeys: boolean;
  /** The user has picked some records for a question, and has no mapping that a warning could speak of. */
  readonly asksForPart?: boolean;
  /** Nobody will see the errors of rejects but as the reject file has them. */
  readonly omitsExcerpts?: boolean;
  /** What to do with paths that no column reads. */
  readonly unread: "overlook" | "count" | "refuse";
  readonly carried: Carried;
  /** Read at each cell by the columns whose whole path is a variable, in place of the values that were compiled in. */
  readonly liveVars?: Readonly<Record<string, string>>;
  /** The schema that each record has to be valid by. */
  readonly schemaFiles?: readonly SchemaFile[];
  /** Every match is listed, and every cell worked out by the XPath evaluator. Tests compare the fast paths with this. */
  readonly avoidsFastPaths?: boolean;
}

/** Where rows lie in the input. */
export interface RowPlaces {
  readonly file: string | undefined;
  /** The line, column and offset of each row in turn. */
  readonly positions: Float64Array;
}

export interface TableCounts {
  readonly rows: number;
  /** By column: the cells that are not null, and the texts that were made null as they did not fit. */
  readonly filled: readonly number[];
  readonly unfit: readonly number[];
  /** By column: whether its path found anything in any row. */
  readonly hasMatched: readonly boolean[];
  /** The path of one of its rows. */
  readonly rowPath: string | undefined;
  /** The first variant of a table has these two for the rows of all. */
  readonly parents?: readonly number[];
  readonly places?: RowPlaces;
}

export interface UnreadPath extends Pick<Place, "file" | "line" | "column"> {
  readonly table: string;
  /** Where the table has several. */
  readonly variant?: string;
  /** From the record. */
  readonly path: string;
  count: number;
}

export interface RecordCounts {
  /** Always the sum of the other three. */
  read: number;
  written: number;
  /** By the predicates of `rows`, or as `split` gave no row. */
  filtered: number;
  rejected: number;
}

/** How a lookup fared in one unit. */
export interface LookupNote extends NamedLookup {
  /** How often it was asked for a key that it lacks, and the first such key. */
  readonly misses: number;
  readonly firstKey: string;
  readonly keyCount: number;
  readonly valueCount: number;
}

/** For the reach check (audit/reach.ts): what one unit saw of a reading, under an ancestor that other units share. */
export interface Sighting {
  /** The depth of the ancestor. */
  readonly depth: number;
  /** Whether the ancestor was already open when the unit started. */
  readonly continues: boolean;
  /** It opened in this unit, and starts out in the state that its document was in when the unit started. */
  readonly takesOver?: boolean;
  /** The first row that is wrong if a match has expired in an earlier unit. */
  readonly exposedRow?: Place;
  /** The first match that is a fault if an earlier unit has had a row. */
  readonly match?: Place;
  /** Whether later rows would read an expired match. Unset if the unit changes nothing about that. */
  readonly hasExpired?: boolean;
}

export interface ReachNote extends Sighting {
  /** The index of the top table, and of the reading among its `outside`. */
  readonly top: number;
  readonly reading: number;
}

/** For the trail `a/price` and an input with only `a/prise`: one step is `reached`, and `prise` is `near`. */
export interface TrailProgress {
  readonly reached: number;
  readonly near?: { readonly name: string; readonly score: number };
}

/** All that a thread has found for one plan, in this unit or before. */
export interface WatchNote {
  readonly hasRecords: boolean;
  readonly trails: readonly TrailProgress[];
  readonly spellings: readonly Spelling[];
}

export interface IngestValue {
  readonly records: RecordCounts;
  /** Where several inputs were joined: how many records each had. */
  readonly recordsByInput?: readonly number[];
  /** By the id of the table. */
  readonly tables: readonly TableCounts[];
  /** How many cells were given a `'`, so that a spreadsheet does not run them as formulas. */
  readonly guarded: number;
  readonly reach: readonly ReachNote[];
  readonly unread: readonly UnreadPath[];
  readonly beside: BesideNotes;
  readonly lookups: readonly LookupNote[];
  /** One for each of the params' `watches`, but for the lookups that lie in another file. */
  readonly watches: readonly (WatchNote | undefined)[];
  /** By top table, the matches to which `split` gave no row. */
  readonly unsplit: readonly number[];
  readonly reachesLimit: boolean;
  /** The paths that this thread met for the first time. */
  readonly seen: readonly string[];
  /** Where a selector matches inside its own record and nothing reads that, as `item` does at `/r/item/item`. */
  readonly nested: readonly (readonly [top: number, path: string])[];
}
