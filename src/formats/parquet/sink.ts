import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { Output } from "../../core/table/output.ts";
import type { Rows, Sink, SinkTable } from "../../core/table/sink.ts";
import { asBuffer } from "../../node/as-buffer.ts";
import { lineEnds, parseRow } from "../values.ts";
import { ColumnWriter } from "./column.ts";

/** A row group waits in memory, compressed, until it has this many rows, or this many bytes of them as JSON. */
const GROUP_ROWS = 122_880;
const GROUP_BYTES = 32 * 1024 * 1024;

export function parquetSink(table: SinkTable, output: Output): Sink {
  const columns = table.columns.map((column) => new ColumnWriter(column));
  const schema = [{ name: "root", num_children: columns.length }, ...columns.flatMap(({ path }) => path)];
  // The library writes the mark that opens the file and the footer that ends it, and the pages go in between.
  const frame = new ByteWriter();
  const file = new ParquetWriter({ writer: frame, schema, createdBy: "xmlx" });
  let offset = frame.index;
  let groupRows = 0;
  let groupBytes = 0;

  async function writeFrame(): Promise<void> {
    if (frame.index > 0) await output.write(frame.getBytes());
    frame.index = 0;
  }

  async function endGroup(): Promise<void> {
    await writeFrame();
    if (groupRows === 0) return;
    const start = offset;
    const chunks = [];
    let plainBytes = 0;
    for (const column of columns) {
      const { pages, size, plainSize, chunk } = column.endChunk(offset);
      for (const page of pages) await output.write(page);
      chunks.push(chunk);
      offset += size;
      plainBytes += plainSize;
    }
    file.num_rows += BigInt(groupRows);
    file.row_groups.push({
      columns: chunks,
      num_rows: BigInt(groupRows),
      total_byte_size: BigInt(plainBytes),
      total_compressed_size: BigInt(offset - start),
    });
    groupRows = 0;
    groupBytes = 0;
  }

  function addRows(rows: Rows): void {
    const bytes = asBuffer(rows.bytes);
    let start = 0;
    for (const end of lineEnds(bytes)) {
      const row = parseRow(bytes, start, end);
      for (let index = 0; index < columns.length; index++) columns[index].add(row[index]);
      start = end;
    }
    groupRows += rows.count;
    groupBytes += bytes.length;
  }

  return {
    async write([rows]) {
      if (groupRows + rows.count > GROUP_ROWS || groupBytes + rows.bytes.length > GROUP_BYTES) await endGroup();
      addRows(rows);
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
