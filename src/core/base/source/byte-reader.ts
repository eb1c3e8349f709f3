// Bytes that are read from front to back, with a look at their start and a limit on their number.

import { XmlError } from "../errors/errors.ts";
import { option } from "../errors/option-names.ts";
import { plural } from "../errors/wording.ts";
import { platform } from "../platform/platform.ts";

/** Bytes that are read once, from front to back. */
export interface ByteReader {
  /** How many bytes there are in all, where that is known. */
  readonly size?: number;
  /** Copies the next bytes to the start of `target`, and gives their number: 0 at the end, and only there. */
  read(target: Uint8Array): number | Promise<number>;
  /** Frees what the reader holds, at once, even while a read is pending. It may be called again. */
  close(): void;
}

/** Fills `target`, unless the input ends first, and gives the number of bytes. */
export async function readFully(reader: Pick<ByteReader, "read">, target: Uint8Array): Promise<number> {
  let length = 0;
  while (length < target.length) {
    const count = await reader.read(target.subarray(length));
    if (count === 0) break;
    length += count;
  }
  return length;
}

/** The bytes of a reader in pieces, each of which is overwritten by the next. */
export async function* piecesOf(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const buffer = platform.allocate(Math.min(reader.size || 1 << 18, 1 << 18));
  for (let count = await reader.read(buffer); count > 0; count = await reader.read(buffer)) {
    yield buffer.subarray(0, count);
  }
}

/** A reader whose first bytes can be looked at before they are read. */
export class PeekableReader implements ByteReader {
  readonly size: number | undefined;
  readonly #reader: ByteReader;
  readonly #head: Uint8Array;
  #length = 0;
  #given = 0;
  #ended = false;

  constructor(reader: ByteReader) {
    this.#reader = reader;
    this.size = reader.size;
    this.#head = platform.allocate(Math.min(reader.size || 4000, 4000));
  }

  /** The first bytes: as many as `isEnough` wants, up to a few thousand. Only before the first `read`. */
  async peek(isEnough: (head: Uint8Array) => boolean): Promise<Uint8Array> {
    const head = this.#head;
    while (!this.#ended && this.#length < head.length && !isEnough(head.subarray(0, this.#length))) {
      const count = await this.#reader.read(head.subarray(this.#length));
      this.#length += count;
      this.#ended = count === 0;
    }
    return head.subarray(0, this.#length);
  }

  read(target: Uint8Array): number | Promise<number> {
    if (this.#given === this.#length) return this.#ended ? 0 : this.#reader.read(target);
    const count = Math.min(target.length, this.#length - this.#given);
    target.set(this.#head.subarray(this.#given, this.#given + count));
    this.#given += count;
    return count;
  }

  close(): void {
    this.#reader.close();
  }
}

// The `maxBytes` option. All the members of an archive count together, or many small ones would get round it.

/** An archive or a compressed stream may be larger than what it holds, by its headers. */
const PACKING_ROOM = 1 << 20;

/** Throws if an input, or what has been read of it, is too large. */
export function checkSize(size: number, maxBytes: number | undefined, file: string | undefined): void {
  if (maxBytes === undefined || size <= maxBytes) return;
  throw new XmlError(
    "input-too-large",
    `the input is larger than the limit of ${plural(maxBytes, "byte")} (${option("maxBytes")})`,
    {
      file,
    },
  );
}

/** Counts the bytes of one input, through any number of readers. */
export class ByteBudget {
  readonly #maxBytes: number | undefined;
  #spent = 0;

  constructor(maxBytes: number | undefined) {
    this.#maxBytes = maxBytes;
  }

  /** For bytes that may still be packed, on their way to a temporary file. */
  static ofPacked(maxBytes: number | undefined): ByteBudget {
    const budget = new ByteBudget(maxBytes);
    budget.#spent = -PACKING_ROOM;
    return budget;
  }

  /** A reader that knows its size fails at once, and is otherwise left as it is: it may then seek. */
  bound(reader: ByteReader, name: string | undefined): ByteReader {
    if (this.#maxBytes === undefined) return reader;
    const spend = (count: number): number => {
      this.#spent += count;
      checkSize(this.#spent, this.#maxBytes, name);
      return count;
    };
    if (reader.size !== undefined) {
      spend(reader.size);
      return reader;
    }
    return {
      read(target) {
        const count = reader.read(target);
        return typeof count === "number" ? spend(count) : count.then(spend);
      },
      close: () => reader.close(),
    };
  }
}
