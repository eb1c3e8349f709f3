// What goes to the ingest task, and what comes back. Both are plain data.
import type { Place } from "../errors/located-error.ts";
import type { InsidePattern, TableReading } from "../mapping/readings.ts";
import type { Pattern } from "../xpath/pattern.ts";
import type { LaidTable } from "./layout.ts";
import type { ReachNote } from "./reach.ts";
import type { Capacity, RowEncoding, RowPlaces } from "./sink.ts";
import type { Wrapper } from "./wrappers.ts";

/** A top table. Its index among them is its kind in the plan. */
export interface TopTable {
  readonly table: LaidTable;
  readonly inside: readonly InsidePattern[];
  /** Those that have to be checked for matches that are out of reach. */
  readonly outside: readonly TableReading[];
  /** For each step of each of its token's patterns, the plan's counter that tells its position, if it needs one. */
  readonly counters: readonly (readonly (number | undefined)[])[];
}

/** What a run with one job carries from unit to unit. */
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
  /** Counted from the input's first record on. */
  readonly unread: (readonly [path: string, count: number])[];
}

export interface IngestParams {
  readonly tops: readonly TopTable[];
  readonly beside: readonly BesidePattern[];
  readonly encoding: RowEncoding;
  readonly capacity: Capacity;
  readonly guardsFormulas: boolean;
  readonly listsParents: boolean;
  /** Whether the rows of each table with a key come with their places. */
  readonly placesKeys: boolean;
  /** What to do with paths that no column reads. */
  readonly unread: "overlook" | "count" | "refuse";
  readonly carried: Carried;
  /** Every match is listed, and every cell worked out by the XPath evaluator. Tests compare the fast paths with this. */
  readonly avoidsFastPaths?: boolean;
}

export interface TableCounts {
  readonly rows: number;
  /** By column: the cells that are not null, and the texts that were made null as they did not fit. */
  readonly filled: readonly number[];
  readonly unfit: readonly number[];
  readonly hasMatched: readonly boolean[];
  /** The path of one of its rows. */
  readonly rowPath: string | undefined;
  readonly parents?: readonly number[];
  readonly places?: RowPlaces;
}

/** A record that was set aside. Its bytes are a buffer of their own, after those of the outputs. */
export interface Reject {
  readonly message: string;
  readonly doctype: string | undefined;
  readonly wrappers: readonly Wrapper[];
  readonly readsHeaders: boolean;
  /** Its input, and its index there. */
  readonly file: string | undefined;
  readonly start: number;
}

export interface UnreadPath extends Pick<Place, "file" | "line" | "column"> {
  readonly table: string;
  /** From the record. */
  readonly path: string;
  count: number;
}

export interface RecordCounts {
  /** Always the sum of the other three. */
  read: number;
  written: number;
  /** By the predicates of `rows`. */
  filtered: number;
  rejected: number;
}

export interface IngestValue {
  readonly records: RecordCounts;
  /** By id. */
  readonly tables: readonly TableCounts[];
  readonly guarded: number;
  readonly rejects: readonly Reject[];
  readonly reach: readonly ReachNote[];
  readonly unread: readonly UnreadPath[];
  readonly beside: BesideNotes;
  readonly reachesLimit: boolean;
  /** Paths that this thread had not met before, and matches of a token inside its record that nothing reads. */
  readonly seen: readonly string[];
  readonly nested: readonly (readonly [top: number, path: string])[];
}
