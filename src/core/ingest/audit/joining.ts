// Adds up what several small inputs gave, in the thread that read them, so that the run hears of them as of one unit.

import type { Joining } from "../../engine/index.ts";
import type { IngestValue, TableCounts, UnreadPath } from "../plan/params.ts";

export const unreadKey = ({ path, table, variant }: UnreadPath): string => `${path} ${table} ${variant}`;

/** Only where the run would do nothing with the value but add it up: no error or note can follow that names its input. */
function admits({ records, lookups, reach, tables }: IngestValue): boolean {
  return (
    records.written > 0 &&
    records.rejected + lookups.length === 0 &&
    !reach.some(({ continues, takesOver }) => continues || takesOver) &&
    !tables.some(({ parents, places }) => parents ?? places)
  );
}

function joinedCounts(all: readonly TableCounts[]): TableCounts {
  let [rows, rowPath]: [number, string | undefined] = [0, undefined];
  const [filled, unfit, hasMatched]: [number[], number[], boolean[]] = [[], [], []];
  for (const counts of all) {
    rows += counts.rows;
    rowPath ??= counts.rowPath;
    for (let i = 0; i < counts.filled.length; i++) {
      filled[i] = (filled[i] ?? 0) + counts.filled[i];
      unfit[i] = (unfit[i] ?? 0) + counts.unfit[i];
      hasMatched[i] ||= counts.hasMatched[i];
    }
  }
  return { rows, filled, unfit, hasMatched, rowPath };
}

function join(values: readonly IngestValue[]): IngestValue {
  const sum = (figure: (value: IngestValue) => number): number => values.reduce((all, each) => all + figure(each), 0);
  const list = <Item>(items: (value: IngestValue) => readonly Item[]): Item[] => {
    const all: Item[] = [];
    for (const value of values) for (const item of items(value)) all.push(item);
    return all;
  };
  const unread = new Map<string, UnreadPath>();
  for (const path of list((value) => value.unread)) {
    const known = unread.get(unreadKey(path));
    if (known === undefined) unread.set(unreadKey(path), path);
    else known.count += path.count;
  }
  const last = values[values.length - 1];
  return {
    records: {
      read: sum(({ records }) => records.read),
      written: sum(({ records }) => records.written),
      filtered: sum(({ records }) => records.filtered),
      rejected: 0,
    },
    recordsByInput: values.map(({ records }) => records.read),
    tables: last.tables.map((_, id) => joinedCounts(values.map(({ tables }) => tables[id]))),
    guarded: sum(({ guarded }) => guarded),
    reach: list(({ reach }) => reach),
    unread: [...unread.values()],
    beside: {
      holders: [...new Set(list(({ beside }) => beside.holders))],
      read: [...new Set(list(({ beside }) => beside.read))],
      unread: list(({ beside }) => beside.unread),
    },
    lookups: [],
    watches: last.watches,
    unsplit: last.unsplit.map((_, top) => sum(({ unsplit }) => unsplit[top])),
    reachesLimit: false,
    seen: list(({ seen }) => seen),
    nested: list(({ nested }) => nested),
  };
}

export const JOINING: Joining<IngestValue> = { admits, join };
