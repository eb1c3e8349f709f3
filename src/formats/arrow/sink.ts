// Arrow IPC. The stream format is a schema, record batches and an end mark. The file format adds a footer that lists them.
import type { Output, Sink, SinkTable } from "../../core/ingest/index.ts";
import { asBuffer } from "../../node/index.ts";
import { Encoder } from "../encoder.ts";
import { BatchWriter, ROWS_MARK } from "./batch.ts";
import { footer, PREFIX_BYTES, schemaMessage } from "./metadata.ts";

const MAGIC = "ARROW1";
const END_OF_STREAM = Uint8Array.of(0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0);
/** Rows that the workers left as they are wait until they have this many bytes. */
const JOINED_BYTES = 512 * 1024;

export function arrowSink(table: SinkTable, output: Output, isStream: boolean): Sink {
  /** It waits for the first rows, so that a run that fails at once prints nothing. */
  let head: Buffer | undefined = Buffer.concat([Buffer.from(isStream ? "" : `${MAGIC}\0\0`), schemaMessage(table)]);
  let offset = head.length;
  const blocks: number[] = [];
  let writer: BatchWriter | undefined;
  let waiting: Uint8Array[] = [];
  let waitingBytes = 0;

  async function write(bytes: Uint8Array): Promise<void> {
    if (head !== undefined) await output.write(head);
    head = undefined;
    await output.write(bytes);
  }

  function writeBatch(message: Uint8Array): Promise<void> {
    const metadataLength = PREFIX_BYTES + asBuffer(message).readUInt32LE(4);
    if (!isStream) blocks.push(offset, metadataLength, message.length - metadataLength);
    offset += message.length;
    return write(message);
  }

  async function writeWaiting(): Promise<void> {
    if (waitingBytes === 0) return;
    writer ??= new BatchWriter(new Encoder(), table);
    const rows = Buffer.concat(waiting);
    [waiting, waitingBytes] = [[], 0];
    await writeBatch(writer.write(rows));
  }

  return {
    async write([{ bytes, count }]) {
      if (count === 0) return;
      if (bytes[0] === ROWS_MARK[0]) {
        waiting.push(Buffer.from(bytes.subarray(ROWS_MARK.length)));
        waitingBytes += bytes.length;
        if (waitingBytes >= JOINED_BYTES) await writeWaiting();
        return;
      }
      await writeWaiting();
      await writeBatch(bytes);
    },
    async commit() {
      await writeWaiting();
      await write(END_OF_STREAM);
      if (!isStream) {
        const listing = footer(table, blocks);
        const length = Buffer.alloc(4);
        length.writeUInt32LE(listing.length);
        await write(Buffer.concat([listing, length, Buffer.from(MAGIC)]));
      }
      await output.commit();
    },
    abort: output.abort,
  };
}
