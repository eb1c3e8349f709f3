// Most mappings make at most one row of each match of one selector. That needs no list of matches, and no mark to go
// back to for each record.
import type { UnitDecoder } from "../../engine/index.ts";
import { ELEMENT, KIND_MASK, LINK, PATH_SHIFT, START, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import type { RowSpan } from "../audit/reach.ts";
import type { IngestParams, RecordCounts } from "../plan/params.ts";
import type { MatchFinder } from "./matches.ts";
import type { RowWriter } from "./row-writer.ts";

/** Whether a unit needs no more than this, given the kinds of record that may occur in it. */
export function isPlain(
  { tops, carried, avoidsFastPaths }: IngestParams,
  { plan, roles }: UnitDecoder,
  kinds: readonly number[],
): boolean {
  if (avoidsFastPaths || carried.remaining !== Number.MAX_SAFE_INTEGER) return false;
  return kinds.every((kind) => {
    const { table, outside, counters, needsRowCounts } = tops[kind];
    const asksForPlaces = needsRowCounts || counters.flat().some((counter) => counter !== undefined);
    if (roles.families[kind] !== 0 || table.isGroup || table.isRecursive || table.split || asksForPlaces) return false;
    return tops.length === 1 || (!plan.kinds[kind].isFiltered && outside.length === 0);
  });
}

/** The records of a unit that has one kind of them. */
export function recordSpans({ tape: { words }, roles, firstOwn, endOwn }: UnitDecoder): RowSpan[] {
  const spans: RowSpan[] = [];
  for (let token = firstOwn; token < endOwn; token++) {
    const head = words[token * TOKEN_WORDS];
    if ((head & KIND_MASK) !== ELEMENT || roles.byId[head >> PATH_SHIFT].kinds.length === 0) continue;
    const end = words[token * TOKEN_WORDS + LINK];
    spans.push({ token, end });
    token = end;
  }
  return spans;
}

/** Writes a row for each record of a unit that passes the predicates. It takes nothing back when it throws. */
export function writePlainRecords(
  decoder: UnitDecoder,
  writer: RowWriter,
  finder: MatchFinder,
  tops: IngestParams["tops"],
  visit: ((kind: number, token: number, end: number) => void) | undefined,
): RecordCounts {
  const { tape, firstOwn, endOwn, openAtStart, unit } = decoder;
  const roles = decoder.roles.byId;
  /** How many records of each kind a parent had when another took its turn. Those at the top are counted across documents. */
  const places = new Map(
    openAtStart.map((token, depth) => [depth && token, unit.context.ancestors[depth].counts?.slice() ?? []]),
  );
  let counts: number[] = [];
  let [parent, read, written] = [-1, 0, 0];
  for (let token = firstOwn; token < endOwn; token++) {
    const { words } = tape;
    const head = words[token * TOKEN_WORDS];
    if ((head & KIND_MASK) !== ELEMENT || roles[head >> PATH_SHIFT].kinds.length === 0) continue;
    const end = words[token * TOKEN_WORDS + LINK];
    if (words[end * TOKEN_WORDS + START] !== parent) {
      parent = tape.parent(token);
      const holder = tape.path(parent).depth === 0 ? 0 : parent;
      counts = places.get(holder) ?? [];
      places.set(holder, counts);
      tape.kernel.call.nextEpoch();
    }
    const kind = roles[head >> PATH_SHIFT].kinds[0];
    const { id } = tops[kind].table;
    const before = counts[kind] ?? 0;
    const run = visit === undefined ? writer.writeRun(id, token, before) : undefined;
    counts[kind] = before + (run?.length ?? 1);
    read += run?.length ?? 1;
    if (run === undefined) {
      const verdict = finder.judge(kind, token);
      if (verdict instanceof Error) throw verdict;
      if (verdict) visit?.(kind, token, end);
      if (verdict) written += writer.writeMatch(id, token, token, before);
      token = end;
    } else {
      written += run.rows;
      token = tape.link(run.last);
    }
  }
  return { read, written, filtered: read - written, rejected: 0 };
}
