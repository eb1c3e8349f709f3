import { Fault } from "../../base/index.ts";
import type { Task, UnitDecoder } from "../../engine/index.ts";
import { SeenPaths } from "../../xml/index.ts";
import type { SchemaFile } from "../../xsd/index.ts";
import { recordCheckOf } from "../../xsd/index.ts";
import type { FlatShape } from "./forms.ts";
import { nodeWriter } from "./node-writer.ts";
import { ObjectWriter } from "./object-writer.ts";

export interface ConvertParams {
  /** For `object`, the shape of the records, after any split. */
  readonly shape: "node" | "map" | FlatShape;
  readonly split?: string;
  readonly schemaFiles?: readonly SchemaFile[];
}

export interface Converted {
  readonly records: number;
  readonly rows: number;
  /** The records to which `split` gave no row. */
  readonly unsplit: number;
  /** The paths that this thread has newly met, for the message that there is no record. */
  readonly paths: readonly string[];
}

export async function createTask(params: ConvertParams, decoder: UnitDecoder): Promise<Task<Converted>> {
  const { shape, split = "", schemaFiles } = params;
  const validate = await recordCheckOf(schemaFiles, decoder);
  const seen = new SeenPaths();
  decoder.observe(seen);
  const writer =
    typeof shape === "string" || split ? nodeWriter(decoder, shape, split) : new ObjectWriter(decoder, shape);
  return () => {
    let [rows, unsplit] = [0, 0];
    let failure: Error | undefined;
    writer.begin();
    for (const record of decoder.records) {
      try {
        validate?.(record, decoder.tape.link(record));
        const count = writer.write(record);
        rows += count;
        if (count === 0) unsplit++;
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        failure = decoder.locate(error, record);
        break;
      }
    }
    return {
      value: { records: decoder.records.length, rows, unsplit, paths: seen.take() },
      buffers: [writer.finish()],
      failure,
    };
  };
}
