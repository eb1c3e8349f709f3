import type { ByteSource } from "../../base/index.ts";
import { hasBytesAt, latin1Text, platform, RangeReader, readFully } from "../../base/index.ts";
import { UTF_8 } from "../../xml/index.ts";
import type { Cut } from "./stride.ts";

/**
 * The bytes around a true cut, such as `</item>\n  <item`, by which further cuts are guessed. Text and nested elements
 * often hold `<item`, but seldom after that end tag and with that indentation.
 */
export interface Landmark {
  readonly bytes: Uint8Array;
  /** How many of them come before the cut. */
  readonly lead: number;
}

const REACH = 256;
const BEFORE = /(<\/[^<>]+>|\/?>)[ \t\r\n]*$/;
const AFTER = /^<[^ \t\r\n/>!?]+(?=[ \t\r\n/>])/;
const AFTER_NAME = new Set([0x20, 0x09, 0x0d, 0x0a, 0x2f, 0x3e]);

/** Only a cut before a start tag, inside a root element and in UTF-8, has one. */
export async function landmarkAt(source: ByteSource, { first, context }: Cut): Promise<Landmark | undefined> {
  if (context.encoding !== UTF_8.name || context.ancestors.length < 2) return undefined;
  const cut = Math.min(REACH, first.offset);
  const around = new Uint8Array(cut + REACH);
  await readFully(new RangeReader(source, first.offset - cut), around);
  const lead = BEFORE.exec(latin1Text(around, 0, cut))?.[0].length ?? 0;
  const opening = AFTER.exec(latin1Text(around, cut))?.[0].length;
  return opening === undefined ? undefined : { bytes: around.slice(cut - lead, cut + opening), lead };
}

/** Where a landmark first starts, or -1. */
export function findLandmark(held: Uint8Array, { bytes }: Landmark, from: number): number {
  let at = platform.indexOfByte(held, bytes[0], from);
  while (at >= 0 && !(hasBytesAt(held, at, bytes) && AFTER_NAME.has(held[at + bytes.length])))
    at = platform.indexOfByte(held, bytes[0], at + 1);
  return at;
}
