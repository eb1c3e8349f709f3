// Most mappings make one row of each match of one selector, and read nothing after it. That needs no list of matches.
import type { UnitDecoder } from "../../engine/index.ts";
import { ELEMENT, KIND_MASK, LINK, PATH_SHIFT, START, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import type { IngestParams } from "../plan/params.ts";
import type { RowWriter } from "./row-writer.ts";

/** Whether a unit needs no more than this, given the kinds of record that may occur in it. */
export function isPlain(
  { tops, carried, avoidsFastPaths }: IngestParams,
  { plan, roles }: UnitDecoder,
  kinds: readonly number[],
): boolean {
  if (avoidsFastPaths || carried.remaining !== Number.MAX_SAFE_INTEGER) return false;
  return kinds.every((kind) => {
    const { table, outside } = tops[kind];
    const isOneRowEach = !table.isGroup && !table.isRecursive && !table.split && !plan.kinds[kind].isFiltered;
    return roles.families[kind] === 0 && isOneRowEach && outside.length === 0;
  });
}

/** Writes a row for each record of a unit, and gives their number. It takes nothing back when it throws. */
export function writePlainRecords(
  decoder: UnitDecoder,
  writer: RowWriter,
  tops: IngestParams["tops"],
  visit: ((kind: number, token: number, end: number) => void) | undefined,
): number {
  const { tape, firstOwn, endOwn, openAtStart, unit } = decoder;
  const roles = decoder.roles.byId;
  /** How many records of each kind a parent had when another took its turn. Those at the top are counted across documents. */
  const places = new Map(
    openAtStart.map((token, depth) => [depth && token, unit.context.ancestors[depth].counts?.slice() ?? []]),
  );
  let counts: number[] = [];
  let [parent, count] = [-1, 0];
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
    const before = counts[kind] ?? 0;
    counts[kind] = before + 1;
    visit?.(kind, token, end);
    writer.writeMatch(tops[kind].table.id, token, token, before);
    count++;
    token = end;
  }
  return count;
}
