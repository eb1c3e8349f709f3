// Most mappings make one row of each match of one selector, and read nothing after it. That needs no list of matches.
import type { UnitDecoder } from "../../engine/index.ts";
import { ELEMENT, KIND_MASK, LINK, PATH_SHIFT, START, TOKEN_WORDS } from "../../xml/kernel/layout.ts";
import type { IngestParams } from "../plan/params.ts";
import type { RowWriter } from "./row-writer.ts";

export function isPlain({ tops, carried, avoidsFastPaths }: IngestParams, { plan }: UnitDecoder): boolean {
  const [{ table, outside }] = tops;
  const isOneRowEach = tops.length === 1 && !table.isGroup && !table.split && !plan.kinds[0].isFiltered;
  return !avoidsFastPaths && isOneRowEach && outside.length === 0 && carried.remaining === Number.MAX_SAFE_INTEGER;
}

/** Writes a row for each record of a unit, and gives their number. It takes nothing back when it throws. */
export function writePlainRecords(
  decoder: UnitDecoder,
  writer: RowWriter,
  table: number,
  visit: ((token: number, end: number) => void) | undefined,
): number {
  const { tape, firstOwn, endOwn, openAtStart, unit } = decoder;
  const roles = decoder.roles.byId;
  /** How many records each parent had when another took its turn. Those at the top are counted across documents. */
  const places = new Map(
    openAtStart.map((token, depth) => [depth && token, unit.context.ancestors[depth].counts?.[0]]),
  );
  let [parent, holder, place, count] = [-1, -1, 0, 0];
  for (let token = firstOwn; token < endOwn; token++) {
    const { words } = tape;
    const head = words[token * TOKEN_WORDS];
    if ((head & KIND_MASK) !== ELEMENT || roles[head >> PATH_SHIFT].kinds.length === 0) continue;
    const end = words[token * TOKEN_WORDS + LINK];
    if (words[end * TOKEN_WORDS + START] !== parent) {
      places.set(holder, place);
      parent = tape.parent(token);
      holder = tape.path(parent).depth === 0 ? 0 : parent;
      place = places.get(holder) ?? 0;
      tape.kernel.call.nextEpoch();
    }
    visit?.(token, end);
    writer.writeMatch(table, token, token, place++);
    count++;
    token = end;
  }
  return count;
}
