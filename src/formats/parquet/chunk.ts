import type { ParquetWriter, SchemaElement } from "hyparquet-writer";
import type { Output } from "../../core/ingest/index.ts";
import type { Encoder } from "../encoder.ts";
import * as layout from "../layout.ts";
import type { Leaf } from "./leaves.ts";

type Metadata = NonNullable<ParquetWriter["row_groups"][number]["columns"][number]["meta_data"]>;
type Statistic = NonNullable<Metadata["statistics"]>["min_value"];

/** A longer text is cut to this in the statistics, and the greatest is rounded up. */
export const STATISTIC_BYTES = 64;
const LENGTH_BYTES = 4;
const LAST_CHARACTER = [0xf4, 0x8f, 0xbf, 0xbf];

/** A value in the PLAIN encoding, as the library takes it. A zero has to be given as `zero`, with its sign. */
function statisticOf(kind: number, bytes: Uint8Array, zero: number): Statistic {
  if (bytes.length === 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  switch (kind) {
    case layout.TEXTS:
      // The byte too many lets the library see that it has to cut.
      return bytes.slice(LENGTH_BYTES, LENGTH_BYTES + STATISTIC_BYTES + 1);
    case layout.DECIMALS:
      return (view.getBigInt64(0) << 64n) | view.getBigUint64(8);
    case layout.DOUBLES:
      return view.getFloat64(0, true) || zero;
    case layout.BOOLS:
      return bytes[0] === 1;
    case layout.DAYS:
      return view.getInt32(0, true);
    default:
      return view.getBigInt64(0, true);
  }
}

/** A long text that starts with nothing but U+10FFFF cannot be rounded up, so its chunk states no greatest value. */
function upperBound(greatest: Statistic): Statistic {
  const isLong = greatest instanceof Uint8Array && greatest.length > STATISTIC_BYTES;
  const isHighest =
    isLong && greatest.subarray(0, STATISTIC_BYTES).every((byte, at) => byte === LAST_CHARACTER[at % 4]);
  return isHighest ? undefined : greatest;
}

/** One leaf's share of the row group that is being gathered. */
export class Chunk {
  readonly address: number;
  readonly #encoder: Encoder;
  readonly #kind: number;
  readonly #place: Pick<Metadata, "type" | "path_in_schema">;

  constructor(
    encoder: Encoder,
    leaf: Leaf,
    groups: readonly SchemaElement[],
    element: SchemaElement & Pick<Metadata, "type">,
  ) {
    this.address = encoder.call.newChunk(leaf.address);
    this.#encoder = encoder;
    this.#kind = leaf.kind;
    this.#place = { type: element.type, path_in_schema: [...groups, element].map(({ name }) => name) };
  }

  /** Writes it at `offset` in the file, starts the next, and gives what the footer says of it. */
  async writeTo(output: Output, offset: number): Promise<Metadata> {
    const encoder = this.#encoder;
    const description = encoder.call.endChunk(this.address);
    const words = new Uint32Array(encoder.call.memory.buffer, description, layout.CHUNK_WORDS);
    const bytesAt = (word: number): Uint8Array => encoder.view(words[word], words[word + 1]);
    const [dictionary, pages] = [bytesAt(layout.CHUNK_DICTIONARY), bytesAt(layout.CHUNK_PAGES)];
    const hasDictionary = dictionary.length > 0;
    const metadata: Metadata = {
      ...this.#place,
      encodings: hasDictionary ? ["PLAIN", "RLE", "RLE_DICTIONARY"] : ["PLAIN", "RLE"],
      codec: "SNAPPY",
      num_values: BigInt(words[layout.CHUNK_ENTRIES]),
      total_compressed_size: BigInt(dictionary.length + pages.length),
      total_uncompressed_size: BigInt(words[layout.CHUNK_UNCOMPRESSED]),
      dictionary_page_offset: hasDictionary ? BigInt(offset) : undefined,
      data_page_offset: BigInt(offset + dictionary.length),
      statistics: {
        null_count: BigInt(words[layout.CHUNK_NULLS]),
        min_value: statisticOf(this.#kind, bytesAt(layout.CHUNK_LEAST), -0),
        max_value: upperBound(statisticOf(this.#kind, bytesAt(layout.CHUNK_GREATEST), 0)),
      },
    };
    if (hasDictionary) await output.write(dictionary);
    await output.write(pages);
    encoder.call.startChunk(this.address);
    return metadata;
  }
}
