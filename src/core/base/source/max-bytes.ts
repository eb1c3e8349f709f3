// The `maxBytes` option. All the members of an archive count together, or many small ones would get round it.

import { plural } from "../errors/counts.ts";
import { XmlError } from "../errors/located-error.ts";
import { option } from "../errors/option-names.ts";
import type { ByteReader } from "./byte-reader.ts";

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
