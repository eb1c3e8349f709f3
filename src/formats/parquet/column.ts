import { ByteWriter, type ParquetWriter, type SchemaElement } from "hyparquet-writer";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import { writeRleBitPackedHybrid } from "hyparquet-writer/src/encoding.js";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import type { SinkColumn } from "../../core/table/sink.ts";
import type { Scalar, Value } from "../values.ts";
import { PlainValues } from "./plain.ts";
import { type ParquetType, parquetType, schemaPath } from "./types.ts";

const PAGE_BYTES = 256 * 1024;
const PAGE_VALUES = 20_000;

// Definition levels: how far down its schema path an entry is present.
const NULL = 0;
const PRESENT = 1;
const EMPTY_LIST = 1;
const NULL_ITEM = 2;
const ITEM = 3;

type ColumnChunk = ParquetWriter["row_groups"][number]["columns"][number];

/** What has been gathered of a column for the current row group. */
class Chunk {
  readonly pages: Uint8Array[] = [];
  entries = 0;
  present = 0;
  plainBytes = 0;
  least: number | bigint | undefined;
  greatest: number | bigint | undefined;
}

function appendLevels(page: ByteWriter, levels: number[], bitWidth: number): void {
  const lengthAt = page.index;
  page.appendUint32(0);
  const length = writeRleBitPackedHybrid(page, levels, bitWidth);
  page.view.setUint32(lengthAt, length, true);
}

/**
 * Packs a column's values into compressed pages as they come. The library's own column writer takes a whole row group
 * as JavaScript values and makes a typed array of each string, which is several times slower.
 */
export class ColumnWriter {
  readonly path: SchemaElement[];
  readonly #type: ParquetType;
  readonly #list: boolean;
  readonly #values: PlainValues;
  #definitions: number[] = [];
  #repetitions: number[] = [];
  #chunk = new Chunk();

  constructor(column: SinkColumn) {
    this.#type = parquetType(column);
    this.#list = column.list;
    this.#values = new PlainValues(this.#type.element.type);
    this.path = schemaPath(column, this.#type);
  }

  /** Adds a row's value. A page ends only between rows. */
  add(value: Value): void {
    if (value === null) this.#addEntry(NULL, 0);
    else if (typeof value !== "object") this.#addValue(value, PRESENT, 0);
    else if (value.length === 0) this.#addEntry(EMPTY_LIST, 0);
    else {
      for (const [index, item] of value.entries()) {
        if (item === null) this.#addEntry(NULL_ITEM, Math.min(index, 1));
        else this.#addValue(item, ITEM, Math.min(index, 1));
      }
    }
    if (this.#values.length >= PAGE_BYTES || this.#definitions.length >= PAGE_VALUES) this.#endPage();
  }

  /** Ends the column's part of a row group, which is to be written at `offset`. */
  endChunk(offset: number): { pages: Uint8Array[]; size: number; plainSize: number; chunk: ColumnChunk } {
    this.#endPage();
    const { pages, entries, present, plainBytes, least, greatest } = this.#chunk;
    this.#chunk = new Chunk();
    const size = pages.reduce((sum, page) => sum + page.length, 0);
    const chunk: ColumnChunk = {
      file_offset: BigInt(offset),
      meta_data: {
        type: this.#type.element.type,
        encodings: ["PLAIN", "RLE"],
        path_in_schema: this.path.map(({ name }) => name),
        codec: "SNAPPY",
        num_values: BigInt(entries),
        total_compressed_size: BigInt(size),
        total_uncompressed_size: BigInt(plainBytes),
        data_page_offset: BigInt(offset),
        // The format asks for a least zero of -0, and a greatest of +0.
        statistics: { null_count: BigInt(entries - present), min_value: least === 0 ? -0 : least, max_value: greatest },
      },
    };
    return { pages, size, plainSize: plainBytes, chunk };
  }

  #addEntry(definition: number, repetition: number): void {
    this.#definitions.push(definition);
    if (this.#list) this.#repetitions.push(repetition);
  }

  #addValue(value: Scalar, definition: number, repetition: number): void {
    const stored = this.#type.stored(value);
    const chunk = this.#chunk;
    this.#addEntry(definition, repetition);
    this.#values.add(stored);
    chunk.present++;
    if (typeof stored === "string" || typeof stored === "boolean") return;
    if (chunk.least === undefined || stored < chunk.least) chunk.least = stored;
    if (chunk.greatest === undefined || stored > chunk.greatest) chunk.greatest = stored;
  }

  #endPage(): void {
    const entries = this.#definitions.length;
    if (entries === 0) return;
    const page = new ByteWriter(this.#values.length + entries + 16);
    if (this.#list) appendLevels(page, this.#repetitions, 1);
    appendLevels(page, this.#definitions, this.#list ? 2 : 1);
    page.appendBytes(this.#values.take());
    const compressed = snappyCompress(page.getBytes());
    const header = new ByteWriter(64);
    writePageHeader(header, {
      type: "DATA_PAGE",
      uncompressed_page_size: page.index,
      compressed_page_size: compressed.length,
      data_page_header: {
        num_values: entries,
        encoding: "PLAIN",
        definition_level_encoding: "RLE",
        repetition_level_encoding: "RLE",
      },
    });
    this.#chunk.pages.push(Buffer.concat([header.getBytes(), compressed]));
    this.#chunk.entries += entries;
    this.#chunk.plainBytes += header.index + page.index;
    this.#definitions = [];
    this.#repetitions = [];
  }
}
