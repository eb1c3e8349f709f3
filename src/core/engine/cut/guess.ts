// Cutting with no serial pass. Where the skim has met only siblings for a while, as in
//
//   <feed> <item>…</item> <item>…</item> <item>…</item> …
//
// the rest is shared out by size, and each unit runs from the first `</item> <item` in its share to the next. That may
// be inside a comment or a nested record, so it is only a guess. It is proven if the unit before ended at that very
// byte, with the same elements open and no new header. At the first that is not, the skim takes over again.

import type { ByteSource, Seekable, Source, SourceAddress } from "../../base/index.ts";
import { RangeReader, readFully, tuning } from "../../base/index.ts";
import type { InputWindow } from "../../xml/index.ts";
import { Baton } from "./baton.ts";
import { findLandmark, type Landmark, landmarkAt } from "./landmark.ts";
import { type CutPlan, counterCount } from "./plan.ts";
import type { Resumption } from "./skim.ts";
import { type Cut, cutAfter } from "./stride.ts";
import { type Unit, type UnitCutter, unitSizeAfter } from "./units.ts";

/** Units that are ranges of a source, which threads read for themselves. It is plain data. */
export interface Guess {
  readonly label: Pick<Unit, "name" | "attachment">;
  readonly address: SourceAddress;
  /** Where the first unit starts. All are taken to start in this state, but for the position and the counts. */
  readonly from: Cut;
  /** Whether that unit is the first of its input. */
  readonly isFirst: boolean;
  /** The offset at which the source ends, and whether a unit may end there, with its ancestors open. */
  readonly end: number;
  readonly isRange: boolean;
  readonly landmark: Landmark;
  /** The size of a share. */
  readonly unitSize: number;
  readonly baton: SharedArrayBuffer;
}

/** A unit first reads this part of a share past its own, and doubles that until it finds its end or has this many. */
const OVERLAP = 1 / 64;
const MOST_SHARES = 16;
/** A miss wastes the time of a few units on each thread. A guess that held for fewer than this was not worth it. */
const WORTHWHILE_UNITS = 64;
const BACK_OFF = 4;

export const mayGuess = ({ kinds, keepsDocuments }: CutPlan): boolean =>
  !keepsDocuments && !kinds.some(({ isGroup }) => isGroup);

/**
 * Reads a unit straight into a window that was opened at the start of its share, and leaves only the unit there. It is
 * `empty` if an earlier unit covers all the share, and `lost` if its end is not in sight.
 */
export async function readShare(
  window: InputWindow,
  bytes: ByteSource,
  { landmark, unitSize, end, isRange }: Guess,
): Promise<"found" | "empty" | "lost"> {
  const share = window.first;
  const rest = new RangeReader(bytes, share.offset, Math.max(0, end - share.offset));
  const overlap = Math.ceil(unitSize * OVERLAP) + landmark.bytes.length;
  for (let size = unitSize + overlap; ; size = rest.bytesRead - unitSize) {
    const room = window.extend(Math.min(Math.max(0, size), rest.size - rest.bytesRead));
    if (room.length === 0 || (await readFully(rest, room)) < room.length) return "lost";
    const held = window.bytes(share.index, window.end);
    const start = findLandmark(held, landmark, 0);
    if (start < 0 || start >= unitSize) return "empty";
    const next = findLandmark(held, landmark, unitSize);
    if (next >= 0 || (isRange && held.length === rest.size)) {
      const first = {
        ...share,
        index: share.index + start + landmark.lead,
        offset: share.offset + start + landmark.lead,
      };
      window.narrow(first, share.index + (next >= 0 ? next + landmark.lead : held.length));
      return "found";
    }
    if (held.length >= MOST_SHARES * unitSize) return "lost";
  }
}

async function guessAt(
  from: Cut,
  { bytes, end }: Seekable,
  plan: CutPlan,
  rest: Pick<Guess, "label" | "isFirst" | "isRange">,
): Promise<Guess | undefined> {
  const [usual, left] = [unitSizeAfter(from.context), end - from.first.offset];
  const unitSize = left >= tuning.longGuess * usual ? 2 * usual : usual;
  // The last unit of a whole input closes its root, and so is always the skim's.
  if (bytes.address === undefined || (!rest.isRange && left < 2 * unitSize)) return undefined;
  const landmark = await landmarkAt(bytes, from);
  if (landmark === undefined) return undefined;
  const baton = Baton.create(from.first.offset, counterCount(plan));
  return { ...rest, address: bytes.address, from, end, landmark, unitSize, baton };
}

/**
 * The units of a source: the skim's, and in between, guesses. Each guess has to be run to its first miss before the next
 * step is asked for. Where the cuts fall depends on the input alone, and not on the number of threads.
 */
export async function* skimAndGuess(
  cutter: UnitCutter,
  plan: CutPlan,
  source: Source,
  range?: Resumption,
): AsyncGenerator<readonly Unit[] | Guess> {
  const { seekable } = source;
  const label = { name: source.name, attachment: source.attachment };
  let patience = tuning.steadyUnits;
  if (seekable?.bytes.address === undefined || !mayGuess(plan) || patience === Number.POSITIVE_INFINITY)
    return yield* cutter.read(source, range);
  const isRange = range !== undefined;
  const { offset = 0, context } = range ?? {};
  const start = context && { first: { index: offset, offset, line: context.line, column: context.column }, context };
  let guess = start && (await guessAt(start, seekable, plan, { label, isRange, isFirst: true }));
  for (let from = range; ; ) {
    if (guess !== undefined) {
      yield guess;
      const { proven } = new Baton(guess.baton);
      if (proven.end === seekable.end) return;
      const { first, context } = cutAfter(guess.from, proven);
      const isFirst = guess.isFirst && proven.end === proven.start;
      from = { index: first.index, offset: first.offset, context, hasEarlierUnits: !isFirst, endsInput: !isRange };
      patience =
        proven.end - proven.start >= WORTHWHILE_UNITS * guess.unitSize ? tuning.steadyUnits : BACK_OFF * patience;
      seekable.seek(first.offset);
      guess = undefined;
    }
    for await (const units of cutter.read(source, from)) {
      yield units;
      const cut = units.length > 0 ? cutter.steadyCut(patience) : undefined;
      guess = cut && (await guessAt(cut, seekable, plan, { label, isRange, isFirst: false }));
      if (guess !== undefined) break;
    }
    if (guess === undefined) return;
  }
}
