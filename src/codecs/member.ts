import { crc32 } from "node:zlib";
import type { SmallInput, SourceAddress } from "../core/base/index.ts";
import { corrupt, truncated } from "./damage.ts";
import type { Lookahead } from "./lookahead.ts";

export interface Archive {
  /** Only before `members`. A tar has no list of them, so it is read to its end for this, and fails if it is damaged. */
  names(): AsyncIterable<string>;
  /** In order. Each is good until the next is asked for. */
  members(): AsyncIterable<Member>;
  close(): void;
}

/** A member of a zip archive, as another thread finds it. */
export interface SmallMember extends SmallInput {
  readonly archive: SourceAddress;
  readonly headerStart: number;
  /** Or stored as it is. */
  readonly isDeflated: boolean;
  readonly crc: number;
}

/** A file in an archive. Nothing of it is unpacked until its pieces are asked for. */
export interface Member {
  /** Only ever a label: no path on disk is made of it. */
  readonly name: string;
  /** Its bytes, if it has any of its own, as a hard link has not. Throws a Fault at damage. */
  readonly pieces: AsyncIterable<Uint8Array> | undefined;
  /** How far into the archive it has been read, where the archive is not read as a stream. */
  readonly position?: number;
  /** If it is small, and can be read out of turn. */
  readonly small?: Omit<SmallMember, "name">;
}

/** Checks a member's pieces against the size and the CRC-32 that its archive states. */
export async function* checked(
  pieces: AsyncIterable<Uint8Array>,
  stated: { size: number; crc: number | undefined },
  format: string,
): AsyncGenerator<Uint8Array> {
  let size = 0;
  let crc = 0;
  for await (const piece of pieces) {
    size += piece.length;
    if (size > stated.size) break;
    if (piece.length > 0) crc = crc32(piece, crc);
    // Before the last piece is out, so that damage to a small member is not taken for bad XML.
    if (size === stated.size && crc !== (stated.crc ?? crc)) throw corrupt(format, "its checksum differs");
    yield piece;
  }
  if (size !== stated.size) throw corrupt(format, "a member is not of the size that it states");
}

/** The next `size` bytes of an input in which members follow one another. */
export class Section {
  readonly pieces: AsyncGenerator<Uint8Array>;
  readonly #input: Lookahead;
  readonly #format: string;
  #left: number;

  constructor(input: Lookahead, size: number, format: string) {
    this.#input = input;
    this.#left = size;
    this.#format = format;
    this.pieces = this.#rest();
  }

  /** Moves the input past whatever was not read. */
  async skip(): Promise<void> {
    // This waits for a read that is under way: a decompressor reads ahead, even as it is closed.
    await this.pieces.return(undefined);
    for await (const _ of this.#rest());
  }

  async *#rest(): AsyncGenerator<Uint8Array> {
    const input = this.#input;
    while (this.#left > 0) {
      if (!(await input.need(1))) throw truncated(this.#format);
      const piece = input.bytes.subarray(input.at, Math.min(input.at + this.#left, input.end));
      input.at += piece.length;
      this.#left -= piece.length;
      yield piece;
    }
  }
}
