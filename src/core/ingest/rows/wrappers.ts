// A rejected record has to give the same row when the reject file is ingested. So it is written inside its wrappers: the
// start tags of its ancestors, each with the headers that the mapping reads there, as in `<feed><currency>EUR</currency>`.

import {
  type HeaderNeed,
  isReplaceable,
  nameKey,
  PLACEHOLDER,
  patternsOf,
  type UnitDecoder,
} from "../../engine/index.ts";
import { markupBetween, openingOf } from "../../xml/index.ts";
import { ELEMENT, INSTRUCTION } from "../../xml/kernel/layout.ts";

export interface KeptHeader {
  readonly markup: string;
  /** Set where only the last of such siblings is read: it replaces an earlier one with the same slot. */
  readonly slot: string | undefined;
}

export interface Wrapper {
  readonly name: string;
  readonly tag: string;
  /** The index of its start tag in the input. */
  readonly start: number | undefined;
  /** Whether the unit's previous reject is in this element too. `headers` then has only those between the two. */
  readonly isContinued: boolean;
  readonly headers: readonly KeptHeader[];
}

type FoundHeader = KeptHeader & Pick<HeaderNeed, "patterns">;

/** How far below an ancestor a header is looked for. It keeps the recursion off the stack's limit. */
const MOST_HEADER_DEPTH = 1000;

/** Both lists in a row, without the headers that a later one replaces. */
export function withHeaders<H extends KeptHeader>(earlier: readonly H[], later: readonly H[]): readonly H[] {
  if (later.length === 0) return earlier;
  const all = [...earlier, ...later];
  const lastOf = new Map(all.map(({ slot }, i) => [slot, i]));
  return all.filter(({ slot }, i) => slot === undefined || lastOf.get(slot) === i);
}

/** Whether an element holds records of any kind among the bits, in this unit or an earlier one. */
function holdsRecord(
  { tape, roles, firstOwn, openAtStart, unit }: UnitDecoder,
  element: number,
  bits: number,
): boolean {
  const { depth } = tape.path(element);
  if (openAtStart[depth] === element && ((unit.context.ancestors[depth].holds ?? 0) & bits) !== 0) return true;
  const first = tape.afterAttributes(element);
  if (first < firstOwn && tape.kind(first) === INSTRUCTION && tape.text(first) === PLACEHOLDER) return true;
  for (let token = element, end = tape.link(element); token < end; token++) {
    if (tape.kind(token) === ELEMENT && (roles.byId[tape.path(token).id].bits & bits) !== 0) return true;
  }
  return false;
}

/** What the mapping reads of the siblings from one token up to another, as the skim would keep it. */
function headersIn(decoder: UnitDecoder, from: number, before: number, openDepth: number): readonly FoundHeader[] {
  const { tape, roles } = decoder;
  const found: FoundHeader[] = [];
  for (let child = from; child < before; child++) {
    if (tape.kind(child) !== ELEMENT) continue;
    const { id, name, depth } = tape.path(child);
    const { need, bits, headers } = roles.byId[id];
    const end = tape.link(child);
    const isKept = need !== undefined && need.anchor <= openDepth && (need.kinds & ~bits) !== 0;
    const mayHoldHeader = bits === 0 && depth < openDepth + MOST_HEADER_DEPTH && headers.waiting.length > 0;
    if ((isKept || mayHoldHeader) && !holdsRecord(decoder, child, need?.kinds ?? -1)) {
      const inner = mayHoldHeader ? headersIn(decoder, child + 1, end, openDepth) : [];
      if (isKept || inner.length > 0) {
        const markup =
          isKept && need.isWhole
            ? markupBetween(tape, child, end + 1)
            : `${openingOf(tape, child)}>${inner.map((header) => header.markup).join("")}</${name}>`;
        const patterns = patternsOf(isKept ? [need, ...inner] : inner);
        found.push({ markup, patterns, slot: isReplaceable(need, patterns) ? nameKey(name, markup) : undefined });
      }
    }
    child = end;
  }
  return withHeaders([], found);
}

/**
 * The ancestors of a record, the outermost first, each with the headers that the record reaches in it.
 * `previous` is the unit's last reject, or -1. What came before it is not gathered again.
 */
export function wrappersOf(decoder: UnitDecoder, record: number, previous: number): Wrapper[] {
  const { tape, roles, origins, unit, firstOwn } = decoder;
  const hasHeaders = roles.bits.some((bit) => bit !== 0);
  const wrappers: Wrapper[] = [];
  for (let child = record, parent = tape.parent(record); tape.path(parent).depth > 0; parent = tape.parent(parent)) {
    const { name, depth } = tape.path(parent);
    const isContinued = previous > parent;
    let from = isContinued ? previous : parent + 1;
    while (isContinued && tape.parent(from) !== parent) from = tape.parent(from);
    wrappers.push({
      name,
      tag: `${openingOf(tape, parent)}>`,
      start: parent < firstOwn ? unit.context.ancestors[depth].start : origins.startOf(parent),
      isContinued,
      headers: hasHeaders ? headersIn(decoder, from, child, depth).map(({ markup, slot }) => ({ markup, slot })) : [],
    });
    child = parent;
  }
  return wrappers.reverse();
}

/** Whether a record has the parent of an earlier one, and no header lies from that one on. */
export function followsClosely(decoder: UnitDecoder, record: number, earlier: number): boolean {
  const { tape } = decoder;
  const parent = tape.parent(record);
  return parent === tape.parent(earlier) && headersIn(decoder, earlier, record, tape.path(parent).depth).length === 0;
}
