// Which passes read a mapping's lookups, and what they count as having read.

import type { CutPlan } from "../../engine/index.ts";
import type { LookupModel, SheetModel, TableModel } from "../mapping/model.ts";
import { type InsidePattern, insidePatterns, readingsOf } from "../mapping/readings.ts";
import { layOut } from "./layout.ts";
import type { IngestParams } from "./params.ts";
import { planTops } from "./tops.ts";

/** The lookups that lie in one file. They are the first kinds of record, and any others are only stepped over. */
export interface LookupPass {
  readonly lookups: readonly LookupModel[];
  readonly plan: CutPlan;
  readonly params: IngestParams;
}

/** Lookups with a `file`. */
export interface FileLookups {
  readonly inXml: LookupPass | undefined;
  readonly inSheet: readonly SheetModel[];
}

export interface LookupPlan {
  /** The pass for the lookups that lie in each input. */
  readonly own: LookupPass | undefined;
  /** By their file. */
  readonly files: ReadonlyMap<string, FileLookups>;
}

/** A table that only says where its records are, so that the skim steps over them. */
function steppedOver(table: TableModel): TableModel {
  const selector = table.selector.map((pattern) => ({
    ...pattern,
    steps: pattern.steps.map((step) => ({ ...step, predicates: [] })),
  }));
  return {
    ...table,
    selector,
    isGroup: false,
    isRecursive: false,
    split: undefined,
    key: [],
    ignore: [],
    columns: [],
    children: [],
    deletesFrom: undefined,
  };
}

function passOf(lookups: readonly LookupModel[], others: readonly TableModel[], setsAside?: boolean): LookupPass {
  const models = [...lookups.map(({ table }) => table), ...others.map(steppedOver)];
  const { tops: laid, outputs } = layOut(models, { holds: "many", keyed: false, label: "" });
  const { tops, plan } = planTops(laid, () => []);
  const params: IngestParams = {
    tops: tops.map((top) => ({
      ...top,
      outside: top.outside.map((reading) => ({ ...reading, user: `the lookup ${top.table.name}` })),
    })),
    beside: [],
    watches: [],
    outputs,
    lookups: [],
    encoding: "json",
    capacity: {},
    guardsFormulas: false,
    listsParents: false,
    placesKeys: false,
    unread: "overlook",
    carried: { remaining: Number.MAX_SAFE_INTEGER, rowCounts: [] },
  };
  return { lookups, plan: { ...plan, setsAside }, params };
}

/** `tables` are the top tables that the run writes. */
export function planLookups(
  all: readonly LookupModel[],
  sheets: readonly SheetModel[],
  tables: readonly TableModel[],
  setsAside?: boolean,
): LookupPlan {
  const inFile = (path: string | undefined): LookupModel[] => all.filter(({ file }) => file === path);
  const own = inFile(undefined);
  const ofFile = (path: string): FileLookups => ({
    inXml: inFile(path).length === 0 ? undefined : passOf(inFile(path), []),
    inSheet: sheets.filter(({ file }) => file === path),
  });
  return {
    own: own.length === 0 ? undefined : passOf(own, tables, setsAside),
    files: new Map(
      [...all, ...sheets].flatMap(({ file }) => (file === undefined ? [] : [[file, ofFile(file)] as const])),
    ),
  };
}

/** What a lookup reads of its entries, by paths from the root, as they may lie inside records. */
export function entryPatterns({ table }: LookupModel): InsidePattern[] {
  const inside = insidePatterns(readingsOf(table));
  return table.selector.flatMap(({ steps }) =>
    inside.map((pattern) =>
      pattern.isAbsolute ? pattern : { ...pattern, steps: [...steps, ...pattern.steps], isAbsolute: true, picks: [] },
    ),
  );
}
