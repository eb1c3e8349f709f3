// The main thread's share of Parquet: it gathers the workers' pages into row groups, and ends with the footer.
import { ByteWriter, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import type { Output, Sink, SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import { decimalOf, Encoder } from "../encoder.ts";
import * as layout from "../layout.ts";
import { type Leaf, leavesOf } from "./parts.ts";

type ValueType = Omit<SchemaElement, "name"> & Required<Pick<SchemaElement, "type">>;

const TEXT: ValueType = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } };

function valueType(column: SinkColumn): ValueType {
  switch (column.type) {
    case "string":
    case "xml":
      return TEXT;
    case "int":
    case "bigint":
      return { type: "INT64" };
    case "float":
      return { type: "DOUBLE" };
    case "bool":
      return { type: "BOOLEAN" };
    case "decimal":
      return {
        type: "FIXED_LEN_BYTE_ARRAY",
        type_length: 16,
        converted_type: "DECIMAL",
        logical_type: { type: "DECIMAL", ...decimalOf(column) },
        ...decimalOf(column),
      };
    case "date":
      return { type: "INT32", converted_type: "DATE", logical_type: { type: "DATE" } };
    case "datetime":
      return {
        type: "INT64",
        converted_type: "TIMESTAMP_MICROS",
        logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" },
      };
    case "timestamp":
      // It has no converted type, which would stand for UTC.
      return { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MICROS" } };
  }
}

/** A column's part of the schema: the groups that lead to its leaves, and those, in the order of `leavesOf`. */
function schemaOf(column: SinkColumn): { groups: SchemaElement[]; leaves: (SchemaElement & ValueType)[] } {
  const leaf = (name: string) => ({ ...valueType(column), name, repetition_type: "OPTIONAL" as const });
  const nested = (type: "LIST" | "MAP", entry: string, leaves: (SchemaElement & ValueType)[]) => ({
    groups: [
      { name: column.name, repetition_type: "OPTIONAL", converted_type: type, logical_type: { type }, num_children: 1 },
      { name: entry, repetition_type: "REPEATED", num_children: leaves.length },
    ] satisfies SchemaElement[],
    leaves,
  });
  if (column.map)
    return nested("MAP", "key_value", [{ ...TEXT, name: "key", repetition_type: "REQUIRED" }, leaf("value")]);
  return column.list ? nested("LIST", "list", [leaf("element")]) : { groups: [], leaves: [leaf(column.name)] };
}

type Metadata = NonNullable<ParquetWriter["row_groups"][number]["columns"][number]["meta_data"]>;
type Statistic = NonNullable<Metadata["statistics"]>["min_value"];

/** A longer text is cut to this in the statistics, and the greatest is rounded up. */
const STATISTIC_BYTES = 64;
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
class Chunk {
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

/** A row group waits in memory until it has this many rows, or this many bytes, most of them compressed. */
const GROUP_ROWS = 122_880;
const GROUP_BYTES = 32 * 1024 * 1024;

export function parquetSink(table: SinkTable, output: Output): Sink {
  const encoder = new Encoder();
  const schemas = table.columns.map(schemaOf);
  const chunks = schemas.flatMap(({ groups, leaves }, column) =>
    leavesOf(encoder, table.columns[column]).map((leaf, index) => new Chunk(encoder, leaf, groups, leaves[index])),
  );
  const elements = schemas.flatMap(({ groups, leaves }) => [...groups, ...leaves]);
  // The library writes the mark that opens the file and the footer that ends it, and the pages go in between.
  const frame = new ByteWriter();
  const file = new ParquetWriter({
    writer: frame,
    schema: [{ name: "root", num_children: schemas.length }, ...elements],
    createdBy: "xmlx",
    statisticsTruncateLength: STATISTIC_BYTES,
  });
  let offset = frame.index;
  let groupRows = 0;

  async function writeFrame(): Promise<void> {
    if (frame.index > 0) await output.write(frame.getBytes());
    frame.index = 0;
  }

  async function endGroup(): Promise<void> {
    await writeFrame();
    if (groupRows === 0) return;
    const start = offset;
    const columns = [];
    let uncompressed = 0n;
    for (const chunk of chunks) {
      const written = await chunk.writeTo(output, offset);
      columns.push({ file_offset: BigInt(offset), meta_data: written });
      offset += Number(written.total_compressed_size);
      uncompressed += written.total_uncompressed_size;
    }
    file.num_rows += BigInt(groupRows);
    file.row_groups.push({
      columns,
      num_rows: BigInt(groupRows),
      total_byte_size: uncompressed,
      total_compressed_size: BigInt(offset - start),
    });
    groupRows = 0;
  }

  return {
    async write([{ bytes, count }]) {
      if (count === 0) return;
      let part = encoder.load(bytes);
      let held = 0;
      for (const { address } of chunks) {
        part = encoder.call.addPart(address, part);
        held += encoder.call.heldBytes(address);
      }
      groupRows += count;
      if (groupRows >= GROUP_ROWS || held >= GROUP_BYTES) await endGroup();
    },
    async commit() {
      await endGroup();
      await file.finish();
      await writeFrame();
      await output.commit();
    },
    abort: output.abort,
  };
}
