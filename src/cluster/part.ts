// The work of one job is a folder: a file for each table, a journal for the coordinator's ledger, and a receipt.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { statOf } from "../connectors/index.ts";
import type { Ignored, PortableError } from "../core/base/index.ts";
import { type ByteReader, RunError, readFully } from "../core/base/index.ts";
import type { Batch } from "../core/ingest/index.ts";
import type { Repair } from "../core/xml/index.ts";
import { writing } from "../node/index.ts";
import type { JobProgress } from "./job.ts";
import type { Finding } from "./scout.ts";

export const JOURNAL = "journal";
const RECEIPT = "receipt";
const LENGTH_SIZE = 4;

export interface Receipt extends JobProgress {
  readonly files: number;
  readonly growth: number;
  readonly repairs: readonly Repair[];
  /** The members of archives that are not XML by their names. */
  readonly ignored: readonly Ignored[];
  /** The fault in the data that ended the job. The journal holds what came before it. */
  readonly failure?: PortableError;
  /** All that a scout has to tell. */
  readonly finding?: Finding;
}

/** All of a batch but its rows: a frame of JSON, and then one for each rejected record. */
export function journalEntry({ value, unit, rejected }: Batch): Uint8Array {
  const frames = [Buffer.from(JSON.stringify({ value, unit })), ...rejected].flatMap((bytes) => {
    const length = Buffer.alloc(LENGTH_SIZE);
    length.writeUInt32LE(bytes.length);
    return [length, bytes];
  });
  return Buffer.concat(frames);
}

/** The batches of a part again, without their rows. */
export async function* readJournal(reader: ByteReader, label: string): AsyncGenerator<Batch> {
  let left = reader.size ?? 0;
  const take = async (length: number): Promise<Buffer> => {
    const bytes = Buffer.allocUnsafe(Math.min(length, left));
    left -= length;
    if ((await readFully(reader, bytes)) === length) return bytes;
    throw new RunError("damaged-part", `the journal of ${label} is damaged`, "remove it, and run the command again");
  };
  const frame = async (): Promise<Buffer> => take((await take(LENGTH_SIZE)).readUInt32LE());
  try {
    while (left > 0) {
      const { value, unit }: Pick<Batch, "value" | "unit"> = JSON.parse(String(await frame()));
      const rejected: Buffer[] = [];
      for (const _ of value.rejects) rejected.push(await frame());
      yield { value, unit, tables: [], rejects: value.rejects, rejected };
    }
  } finally {
    reader.close();
  }
}

const sizeOf = (folder: string, name: string): number | undefined => statOf(join(folder, name))?.size;

export function writeReceipt(folder: string, receipt: Receipt, files: readonly string[]): void {
  const sizes = [JOURNAL, ...files].map((name) => [name, sizeOf(folder, name)]);
  writing(folder, () => writeFileSync(join(folder, RECEIPT), JSON.stringify({ receipt, sizes }), { flag: "wx" }));
}

/** Gives none unless the part is all there, as it may not be after a power cut or a commit that was cut short. */
export function readReceipt(folder: string): Receipt | undefined {
  try {
    const text = readFileSync(join(folder, RECEIPT), "utf8");
    const { receipt, sizes }: { receipt: Receipt; sizes: [string, number][] } = JSON.parse(text);
    return sizes.every(([name, size]) => sizeOf(folder, name) === size) ? receipt : undefined;
  } catch {
    return undefined;
  }
}
