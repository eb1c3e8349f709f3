// The library reads the headers. Its own parser and tar-stream are not used: they take an archive that is cut between
// two members for whole.
import { Header } from "tar/header";
import { Pax } from "tar/pax";
import type { ByteReader } from "../core/base/index.ts";
import { corrupt, truncated, unsupported } from "./damage.ts";
import { isPaddingByte, Lookahead } from "./lookahead.ts";
import { type Member, Section } from "./member.ts";

const BLOCK_SIZE = 512;
const ZERO_BLOCK = Buffer.alloc(BLOCK_SIZE);
const ZERO_BLOCKS_AT_END = 2;
/** The most that a long name or a set of attributes may take up. */
const LONGEST_EXTENSION = 1 << 20;

const FILES = ["File", "OldFile", "ContiguousFile"];
/** Their content is a file's, but not byte for byte. */
const PARTIAL_FILES = ["SparseFile", "ContinuationFile"];
const LONG_NAMES = ["NextFileHasLongPath", "OldGnuLongPath"];
const ATTRIBUTES = ["ExtendedHeader", "OldExtendedHeader"];
const OTHER_EXTENSIONS = ["NextFileHasLongLinkpath", "GlobalExtendedHeader"];

/** What the entries before a file say of it. */
interface Extensions {
  path?: string;
  size?: number;
  isSparse?: boolean;
}

function decoded(block: Buffer, { path, size }: Extensions): Header | undefined {
  try {
    const header = new Header(block, 0, { path, size });
    return header.cksumValid && Number.isSafeInteger(header.size ?? 0) ? header : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined at the end. Archives that were joined are read one after another. */
async function readHeader(input: Lookahead, extensions: Extensions): Promise<Header | undefined> {
  let zeroBlocks = 0;
  for (; await input.need(BLOCK_SIZE); zeroBlocks++, input.at += BLOCK_SIZE) {
    const block = input.bytes.subarray(input.at, input.at + BLOCK_SIZE);
    if (block.equals(ZERO_BLOCK)) continue;
    const header = decoded(block, extensions);
    if (header === undefined) break;
    input.at += BLOCK_SIZE;
    return header;
  }
  if (zeroBlocks < ZERO_BLOCKS_AT_END) {
    throw (await input.need(BLOCK_SIZE)) ? corrupt("tar", "a member has a damaged header") : truncated("tar");
  }
  return undefined;
}

/**
 * Reads to the very end, where a decompressor below has its checksum, and says whether there was more than padding.
 * Some writers leave other bytes there. But a header among them shows that the end was only a hole of zeros.
 */
async function hasTail(input: Lookahead): Promise<boolean> {
  let isOther = false;
  for (; await input.need(BLOCK_SIZE); input.at += BLOCK_SIZE) {
    const block = input.bytes.subarray(input.at, input.at + BLOCK_SIZE);
    if (block.every(isPaddingByte)) continue;
    if (decoded(block, {}) !== undefined) throw corrupt("tar", "a member has a damaged header");
    isOther = true;
  }
  return !(await input.isPadding()) || isOther;
}

/** Adds what the entry of `header` says. The input stays at its content. */
async function extended(before: Extensions, input: Lookahead, { type, size = 0 }: Header): Promise<Extensions> {
  if (size > LONGEST_EXTENSION) throw corrupt("tar", "a member has too long a header");
  if (!(await input.need(size))) throw truncated("tar");
  const text = input.bytes.toString("utf8", input.at, input.at + size);
  if (LONG_NAMES.includes(type)) return { ...before, path: text.split("\0")[0] };
  const pax = Pax.parse(text);
  return { path: pax.path ?? before.path, size: pax.size, isSparse: /^\d+ GNU\.sparse\./m.test(text) };
}

const PARTIAL: AsyncIterable<Uint8Array> = {
  [Symbol.asyncIterator]() {
    throw unsupported("the tar member is sparse or in several volumes", "tar -xOf FILE");
  },
};

/** The files in a tar archive, in order. Each has to be read before the next is asked for. */
export async function* tarMembers(reader: ByteReader, onTail?: () => void): AsyncGenerator<Member> {
  const input = new Lookahead(reader, LONGEST_EXTENSION);
  let extensions: Extensions = {};
  for (;;) {
    const header = await readHeader(input, extensions);
    if (header === undefined) break;
    const { type, size = 0 } = header;
    const content = new Section(input, size, "tar");
    if (LONG_NAMES.includes(type) || ATTRIBUTES.includes(type)) {
      extensions = await extended(extensions, input, header);
    } else if (!OTHER_EXTENSIONS.includes(type)) {
      const name = (extensions.path ?? header.path ?? "").replace(/^(\.\/)+/, "");
      if (extensions.isSparse || PARTIAL_FILES.includes(type)) yield { name, pieces: PARTIAL };
      else if (FILES.includes(type)) yield { name, pieces: content.pieces };
      else if (type === "Link") yield { name, pieces: undefined };
      extensions = {};
    }
    await content.skip();
    await new Section(input, (BLOCK_SIZE - (size % BLOCK_SIZE)) % BLOCK_SIZE, "tar").skip();
  }
  if (await hasTail(input)) onTail?.();
}
