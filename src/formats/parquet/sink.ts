// The main thread's share of Parquet: it gathers the workers' pages into row groups, and ends with the footer.
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { Output, Sink, SinkTable } from "../../core/ingest/index.ts";
import { Encoder } from "../encoder.ts";
import { Chunk, STATISTIC_BYTES } from "./chunk.ts";
import { leavesOf } from "./leaves.ts";
import { schemaOf } from "./schema.ts";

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
