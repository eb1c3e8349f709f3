// Most mappings make at most one row of each record. That needs no list of matches, and no mark to go
// back to for each record.
import type { UnitDecoder } from "../../engine/index.ts";
import { ELEMENT, KIND_MASK, LINK, PATH_SHIFT, START, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import { lastPositionOf } from "../../xpath/index.ts";
import type { RowSpan } from "../audit/reach.ts";
import type { IngestParams, RecordCounts, TopTable } from "../plan/params.ts";
import type { MatchFinder } from "./matches.ts";
import type { RowWriter } from "./row-writer.ts";

/** Whether a record may hold one of another table. */
function hasInnerRecords({ tape, roles: { byId } }: UnitDecoder): boolean {
  return tape.paths.some(({ id, parent }) => parent && byId[id]?.kinds.length > 0 && byId[parent.id].within.length > 0);
}

/** Whether this is worth trying for a unit, given the kinds of record that may occur in it. */
export function isPlain(
  { tops, carried, avoidsFastPaths }: IngestParams,
  decoder: UnitDecoder,
  kinds: readonly number[],
): boolean {
  if (avoidsFastPaths || carried.remaining !== Number.MAX_SAFE_INTEGER) return false;
  const { families } = decoder.roles;
  const isOneRowEach = kinds.every((kind) => {
    const { table, outside, needsRowCounts } = tops[kind];
    if (table.isGroup || table.isRecursive || table.split || needsRowCounts) return false;
    return table.variant === undefined || outside.length === 0;
  });
  return isOneRowEach && (kinds.every((kind) => families[kind] === 0) || !hasInnerRecords(decoder));
}

const asksForPosition = ({ counters }: TopTable): boolean =>
  counters.some((steps) => steps.some((counter) => counter !== undefined));

/** Whether no more children of a parent can be rows, as under `item[1]` once it has had an `item`. */
function isSpent({ table: { selector }, counters }: TopTable, counts: readonly number[]): boolean {
  const counter = counters[0].at(-1);
  const filtered = selector[0].steps.filter(({ predicates }) => predicates.length > 0);
  if (counter === undefined || selector.length > 1 || filtered.length > 1) return false;
  return counts[counter] >= lastPositionOf(filtered[0].predicates[0]);
}

/** The tables that may make a row of an element: one, or the variants of one that are tried in turn. */
interface Contenders {
  readonly kinds: readonly number[];
  /** Those that count each such element, whoever takes it. The others cannot ask for its position. */
  readonly counting: readonly number[];
}

function contendersOf(
  { plan, roles }: UnitDecoder,
  named: readonly number[],
  tops: readonly TopTable[],
  counts: readonly number[],
): Contenders | undefined {
  const unspent = named.filter((kind) => !isSpent(tops[kind], counts));
  if (unspent.length === 0 || unspent.some((kind) => roles.families[kind] !== roles.families[unspent[0]]))
    return undefined;
  const counting = unspent.filter((kind) => !plan.kinds[kind].isFiltered);
  const kinds = counting.length === 0 ? unspent : unspent.filter((kind) => kind <= counting[0]);
  return kinds.some((kind) => asksForPosition(tops[kind])) ? undefined : { kinds, counting };
}

/** The matches of a table's `rows`, by names alone. */
export function recordSpans({ tape: { words }, roles, firstOwn, endOwn }: UnitDecoder, kind: number): RowSpan[] {
  const spans: RowSpan[] = [];
  for (let token = firstOwn; token < endOwn; token++) {
    const head = words[token * TOKEN_WORDS];
    if ((head & KIND_MASK) !== ELEMENT || !roles.byId[head >> PATH_SHIFT].kinds.includes(kind)) continue;
    const end = words[token * TOKEN_WORDS + LINK];
    spans.push({ token, end });
    token = end;
  }
  return spans;
}

/**
 * Writes a row for each record of a unit that passes the predicates. It gives nothing if it meets a record that needs
 * the general way. It takes nothing back then, or when it throws.
 */
export function writePlainRecords(
  decoder: UnitDecoder,
  writer: RowWriter,
  finder: MatchFinder,
  tops: IngestParams["tops"],
  visit: ((kind: number, token: number, end: number) => void) | undefined,
): RecordCounts | undefined {
  const { tape, firstOwn, endOwn, openAtStart, unit } = decoder;
  const roles = decoder.roles.byId;
  /** How many records of each kind a parent had when another took its turn. Those at the top are counted across documents. */
  const places = new Map(
    openAtStart.map((token, depth) => [depth && token, unit.context.ancestors[depth].counts?.slice() ?? []]),
  );
  let counts: number[] = [];
  /** By the head of a token, for the children of the current parent. */
  const known = new Map<number, Contenders>();
  const alone = tops.length === 1 ? contendersOf(decoder, [0], tops, []) : undefined;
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
      if (alone === undefined) known.clear();
      tape.kernel.call.nextEpoch();
    }
    let contenders = alone ?? known.get(head);
    if (contenders === undefined) {
      contenders = contendersOf(decoder, roles[head >> PATH_SHIFT].kinds, tops, counts);
      if (contenders === undefined) return undefined;
      known.set(head, contenders);
    }
    const { kinds, counting } = contenders;
    const kind = finder.firstNotRefusing(kinds, token);
    const { id } = tops[kind].table;
    const before = counts[kind] ?? 0;
    const run = visit === undefined && kinds.length === 1 ? writer.writeRun(id, token, before) : undefined;
    for (const each of counting) counts[each] = (counts[each] ?? 0) + (run?.length ?? 1);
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
