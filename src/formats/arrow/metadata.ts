// The FlatBuffers of Arrow's IPC formats. The numbers of fields and types are those of Schema.fbs, Message.fbs and File.fbs.
import { Builder } from "flatbuffers";
import type { SinkColumn, SinkTable } from "../../core/ingest/index.ts";
import { decimalOf } from "../encoder.ts";

const VERSION_5 = 4;
const HEADERS = { schema: 1, recordBatch: 3 };
const TYPES = { int: 2, float: 3, utf8: 5, bool: 6, decimal: 7, date: 8, timestamp: 10, list: 12, struct: 13, map: 17 };
const DOUBLE_PRECISION = 2;
const DAY_UNIT = 0;
const MICROSECOND_UNIT = 2;
/** No field has it, so that every field is written. */
const NO_DEFAULT = -1;

export const ALIGNMENT = 8;
/** Each message starts with this mark, and the length of its metadata. */
const CONTINUATION = 0xffffffff;
export const PREFIX_BYTES = 8;

export const padded = (length: number): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;

/** A field of a FlatBuffers table. An `offset` refers to something that has been built. */
type Slot = readonly ["int8" | "int16" | "int32" | "int64" | "offset", number] | undefined;

function table(builder: Builder, ...slots: Slot[]): number {
  builder.startObject(slots.length);
  for (const [index, slot] of slots.entries()) {
    if (slot === undefined) continue;
    const [type, value] = slot;
    if (type === "int8") builder.addFieldInt8(index, value, NO_DEFAULT);
    else if (type === "int16") builder.addFieldInt16(index, value, NO_DEFAULT);
    else if (type === "int32") builder.addFieldInt32(index, value, NO_DEFAULT);
    else if (type === "int64") builder.addFieldInt64(index, BigInt(value), BigInt(NO_DEFAULT));
    else builder.addFieldOffset(index, value, NO_DEFAULT);
  }
  return builder.endObject();
}

function tables(builder: Builder, offsets: readonly number[]): number {
  builder.startVector(4, offsets.length, 4);
  for (const offset of offsets.toReversed()) builder.addOffset(offset);
  return builder.endVector();
}

/** A vector of structs, each of `size` of these numbers in 64 bits. */
function structs(builder: Builder, numbers: readonly number[], size: number): number {
  builder.startVector(8 * size, numbers.length / size, 8);
  for (const number of numbers.toReversed()) {
    builder.writeInt32(Math.floor(number / 2 ** 32));
    builder.writeInt32(number | 0);
  }
  return builder.endVector();
}

type Type = readonly [id: number, ...slots: Slot[]];

function valueType(builder: Builder, column: SinkColumn): Type {
  switch (column.type) {
    case "string":
    case "xml":
      return [TYPES.utf8];
    case "int":
    case "bigint":
      return [TYPES.int, ["int32", 64], ["int8", 1]];
    case "float":
      return [TYPES.float, ["int16", DOUBLE_PRECISION]];
    case "bool":
      return [TYPES.bool];
    case "decimal":
      return [TYPES.decimal, ["int32", decimalOf(column).precision], ["int32", decimalOf(column).scale]];
    case "date":
      return [TYPES.date, ["int16", DAY_UNIT]];
    case "datetime":
      return [TYPES.timestamp, ["int16", MICROSECOND_UNIT], ["offset", builder.createString("UTC")]];
    case "timestamp":
      return [TYPES.timestamp, ["int16", MICROSECOND_UNIT]];
  }
}

function schema(builder: Builder, { columns }: SinkTable): number {
  const field = (name: string, isNullable: boolean, [id, ...slots]: Type, ...children: number[]): number =>
    table(
      builder,
      ["offset", builder.createString(name)],
      ["int8", Number(isNullable)],
      ["int8", id],
      ["offset", table(builder, ...slots)],
      undefined,
      ["offset", tables(builder, children)],
    );
  const fields = columns.map((column) => {
    const values = (name: string): number => field(name, true, valueType(builder, column));
    if (column.list) return field(column.name, true, [TYPES.list], values("item"));
    if (!column.map) return values(column.name);
    const entries = field("entries", false, [TYPES.struct], field("key", false, [TYPES.utf8]), values("value"));
    return field(column.name, true, [TYPES.map], entries);
  });
  return table(builder, undefined, ["offset", tables(builder, fields)]);
}

/** All of a message that comes before its body. */
function message(builder: Builder, type: number, header: number, bodyLength: number): Buffer {
  builder.finish(table(builder, ["int16", VERSION_5], ["int8", type], ["offset", header], ["int64", bodyLength]));
  const metadata = builder.asUint8Array();
  const bytes = Buffer.alloc(PREFIX_BYTES + padded(metadata.length));
  bytes.writeUInt32LE(CONTINUATION);
  bytes.writeUInt32LE(padded(metadata.length), 4);
  bytes.set(metadata, PREFIX_BYTES);
  return bytes;
}

export function schemaMessage(described: SinkTable): Buffer {
  const builder = new Builder();
  return message(builder, HEADERS.schema, schema(builder, described), 0);
}

/** `nodes` has the length and the null count of each vector, and `buffers` the offset and the length of each buffer. */
export function batchMessage(nodes: readonly number[], buffers: readonly number[], bodyLength: number): Buffer {
  const builder = new Builder();
  const header = table(
    builder,
    ["int64", nodes[0]],
    ["offset", structs(builder, nodes, 2)],
    ["offset", structs(builder, buffers, 2)],
  );
  return message(builder, HEADERS.recordBatch, header, bodyLength);
}

/** `blocks` has the offset of each record batch in the file, and the lengths of its metadata and of its body. */
export function footer(described: SinkTable, blocks: readonly number[]): Uint8Array {
  const builder = new Builder();
  builder.finish(
    table(
      builder,
      ["int16", VERSION_5],
      ["offset", schema(builder, described)],
      ["offset", structs(builder, [], 3)],
      ["offset", structs(builder, blocks, 3)],
    ),
  );
  return builder.asUint8Array();
}
