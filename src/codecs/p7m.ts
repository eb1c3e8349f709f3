// Takes the content out of a CMS signature (RFC 5652, section 5), and verifies nothing. Libraries for ASN.1 build the
// whole value in memory; this follows only the tags and lengths (X.690, section 8.1), so that any size streams.
import { type ByteReader, Fault, PeekableReader, piecesOf, StreamReader } from "../core/base/index.ts";
import { corrupt, trailingGarbage, truncated } from "./damage.ts";
import { Lookahead } from "./lookahead.ts";
import { Section } from "./member.ts";

const END_OF_CONTENTS = 0x00;
const OCTET_STRING = 0x04;
const CONSTRUCTED = 0x20;
const SEQUENCE = 0x30;
const EXPLICIT = 0xa0;
const LONG_LENGTH = 0x80;
const MOST_LENGTH_BYTES = 8;
const MOST_OPEN = 64;

/** The way to the content: ContentInfo, its second field, SignedData, its third field, and the second field of that. */
const WAY = [
  { tag: SEQUENCE, place: 0 },
  { tag: EXPLICIT, place: 1 },
  { tag: SEQUENCE, place: 0 },
  { tag: SEQUENCE, place: 2 },
  { tag: EXPLICIT, place: 1 },
];

const ARMOUR = /-----(BEGIN|END)[^-]{0,30}-----/g;
const LONGEST_ARMOUR = 50;

/** A value that holds others. */
interface Open {
  /** Undefined where it runs up to an end marker, as BER allows. */
  readonly end: number | undefined;
  readonly isOnWay: boolean;
  children: number;
}

function decoded(base64: string): Buffer {
  if (!/^[A-Za-z0-9+/]*={0,2}$/.test(base64)) throw corrupt("p7m", "its base64 has other characters");
  return Buffer.from(base64, "base64");
}

/** With or without line ends, and the lines that PEM puts around it. */
async function* fromBase64(reader: ByteReader): AsyncGenerator<Uint8Array> {
  let rest = "";
  for await (const piece of piecesOf(reader)) {
    const read = Buffer.from(piece.buffer, piece.byteOffset, piece.length).toString("latin1");
    const text = (rest + read).replace(/[ \t\r\n\0]|^\xef\xbb\xbf/g, "").replace(ARMOUR, "");
    // A line of PEM or a byte order mark may be completed by the next piece.
    const held = text.search(/[-\xef]/);
    const usable = held < 0 || text.length - held > LONGEST_ARMOUR ? text.length : held;
    const length = usable - (usable % 4);
    yield decoded(text.slice(0, length));
    rest = text.slice(length);
  }
  yield decoded(rest);
}

async function readHeader(input: Lookahead): Promise<{ tag: number; length: number | undefined }> {
  if (!(await input.need(2))) throw truncated("p7m");
  const [tag, first] = [input.bytes[input.at++], input.bytes[input.at++]];
  if (first < LONG_LENGTH) return { tag, length: first };
  const count = first - LONG_LENGTH;
  if (count === 0 && tag & CONSTRUCTED) return { tag, length: undefined };
  if (count === 0 || count > MOST_LENGTH_BYTES) throw corrupt("p7m", "a value has no length");
  if (!(await input.need(count))) throw truncated("p7m");
  let length = 0;
  for (let left = count; left > 0; left--) length = length * 256 + input.bytes[input.at++];
  return { tag, length };
}

/** Whether the next child of `parent` leads to the content, or is a part of it. */
function isOnWay(parent: Open, depth: number, tag: number): boolean {
  if (!parent.isOnWay) return false;
  if (depth < WAY.length) return tag === WAY[depth].tag && parent.children === WAY[depth].place;
  // BER may give the content in pieces, inside a constructed string.
  if ((tag & ~CONSTRUCTED) !== OCTET_STRING) throw corrupt("p7m", "its content is not a string of bytes");
  return true;
}

export async function* signedContent(packed: ByteReader): AsyncGenerator<Uint8Array> {
  const reader = new PeekableReader(packed);
  const [first] = await reader.peek((head) => head.length > 0);
  const input = new Lookahead(first === SEQUENCE ? reader : new StreamReader(fromBase64(reader)), 1 << 17);
  const open: Open[] = [{ end: undefined, isOnWay: true, children: 0 }];
  let hasContent = false;
  do {
    const parent = open[open.length - 1];
    const { tag, length } = await readHeader(input);
    const end = length === undefined ? undefined : input.offset + input.at + length;
    if (open.some((outer) => (end ?? input.offset + input.at) > (outer.end ?? Number.POSITIVE_INFINITY)))
      throw corrupt("p7m", "a value runs past the one that holds it");
    if (tag === END_OF_CONTENTS && length === 0 && parent.end === undefined) open.pop();
    else {
      const isWanted = isOnWay(parent, open.length - 1, tag);
      parent.children++;
      if (length === undefined || (isWanted && tag & CONSTRUCTED)) {
        if (open.push({ end, isOnWay: isWanted, children: 0 }) > MOST_OPEN) throw corrupt("p7m", "it nests too deep");
      } else {
        const value = new Section(input, length, "p7m");
        hasContent ||= isWanted;
        if (isWanted) yield* value.pieces;
        else await value.skip();
      }
    }
    while (open[open.length - 1].end === input.offset + input.at) open.pop();
  } while (open.length > 1);
  if (!(await input.isPadding())) throw trailingGarbage("p7m");
  if (!hasContent) {
    throw new Fault("unsupported-format", "found a signature without the document that it signs", {
      hint: "name the document, which is a file of its own",
    });
  }
}
