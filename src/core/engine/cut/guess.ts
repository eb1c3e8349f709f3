// The policy of guesses, for threads (shares.ts) and for a cluster's scouts alike: when to cut without the skim, where,
// and when to try again. Once the skim has met only siblings for a while, as in
//
//   <feed> <item>…</item> <item>…</item> <item>…</item> …
//
// the rest is divided into shares of one size. Whoever takes a share reads from the first `</item> <item` in it to the
// first in the next. That may be inside a comment or a nested record, so it is only a guess. It is proven if the share
// before ended at that very byte, with the same elements open and no new header. At the first miss the skim takes over.

import { type ByteSource, hasBytesAt, latin1Text, platform, RangeReader, readFully, tuning } from "../../base/index.ts";
import { UTF_8 } from "../../xml/index.ts";
import { type Context, type Cut, contextSize } from "./context.ts";
import type { Outline } from "./outline.ts";
import type { CutPlan } from "./plan.ts";
import type { Resumption } from "./skim.ts";

/** A miss wastes the work on the shares after it. A guess that held for fewer shares than this was not worth it. */
const WORTHWHILE_SHARES = 64;
const BACK_OFF = 4;

/** Not where records or documents have to stay together, since a landmark may fall between them. */
export const mayGuess = ({ kinds, keepsDocuments }: CutPlan): boolean =>
  !keepsDocuments && !kinds.some(({ isGroup }) => isGroup);

/** Whether the skim has met only siblings from an earlier cut up to `now`: no ancestor and no header has changed. */
export const isSteady = (outline: Outline, earlier: Cut, now: Context): boolean =>
  outline.hasSameAncestorsAs(earlier.first.index) &&
  earlier.context.ancestors.every(({ headers }, depth) => headers === now.ancestors[depth]?.headers);

/** Whoever reads a share tokenizes its context again, so a large context makes shares larger than usual. */
export const shareSizeAfter = (context: Context, usual = tuning.unitSize): number =>
  Math.max(usual, tuning.contextFactor * contextSize(context));

/** Where the skim takes over after a miss, given the last proven cut. */
export const resumptionAt = ({ first: { index, offset }, context }: Cut): Resumption => ({ index, offset, context });

/**
 * How far the skim has to be steady before the next guess. From one share, early misses make it 4, 16 and 64 shares, so a
 * file that misleads costs few guesses. A guess that held for long sets it back.
 */
export class Patience {
  amount: number;
  readonly #atFirst: number;
  readonly #share: number;

  /** `share` is the usual size of one, in the measure of `atFirst`: units or bytes. */
  constructor(atFirst: number, share: number) {
    this.amount = this.#atFirst = atFirst;
    this.#share = share;
  }

  noteMiss(provenShares: number): void {
    this.amount = provenShares >= WORTHWHILE_SHARES ? this.#atFirst : BACK_OFF * Math.max(this.amount, this.#share);
  }
}

/**
 * The bytes around a true cut, such as `</item>\n  <item`, by which further cuts are guessed. Text and nested elements
 * often hold `<item`, but seldom after that end tag and with that indentation.
 */
export interface Landmark {
  readonly bytes: Uint8Array;
  /** How many of them come before the cut. */
  readonly lead: number;
}

/** How many bytes on each side of a cut are looked at. */
const REACH = 256;
const BEFORE = /(<\/[^<>]+>|\/?>)[ \t\r\n]*$/;
const AFTER = /^<[^ \t\r\n/>!?]+(?=[ \t\r\n/>])/;
const AFTER_NAME = new Set([0x20, 0x09, 0x0d, 0x0a, 0x2f, 0x3e]);

/** The landmark of a true cut. Only a cut before a start tag, inside a root element and in UTF-8, has one. */
export async function landmarkAt(source: ByteSource, { first, context }: Cut): Promise<Landmark | undefined> {
  if (context.encoding !== UTF_8.name || context.ancestors.length < 2) return undefined;
  const cut = Math.min(REACH, first.offset);
  const around = new Uint8Array(cut + REACH);
  await readFully(new RangeReader(source, first.offset - cut), around);
  const lead = BEFORE.exec(latin1Text(around, 0, cut))?.[0].length ?? 0;
  const after = latin1Text(around, cut);
  const indent = context.lineEnd === undefined ? 0 : after.search(/[^ \t]/);
  const opening = AFTER.exec(after.slice(indent))?.[0].length;
  return opening === undefined ? undefined : { bytes: around.slice(cut - lead, cut + indent + opening), lead };
}

/** Where a landmark first starts, or -1. */
export function findLandmark(held: Uint8Array, { bytes }: Landmark, from: number): number {
  let at = platform.indexOfByte(held, bytes[0], from);
  while (at >= 0 && !(hasBytesAt(held, at, bytes) && AFTER_NAME.has(held[at + bytes.length])))
    at = platform.indexOfByte(held, bytes[0], at + 1);
  return at;
}
