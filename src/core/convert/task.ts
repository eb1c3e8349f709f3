import type { UnitDecoder } from "../cut/decoder.ts";
import type { Task } from "../drive/task.ts";
import { Fault } from "../errors/fault.ts";
import { SeenPaths } from "../xml/seen-paths.ts";
import type { FlatShape } from "./forms.ts";
import { nodeWriter } from "./node-writer.ts";
import { ObjectWriter } from "./object-writer.ts";

export interface ConvertParams {
  /** For `object`, the shape of the records, after any split. */
  readonly shape: "node" | "map" | FlatShape;
  readonly split?: string;
}

export interface Converted {
  readonly records: number;
  readonly rows: number;
  /** The paths that this thread has newly met, for the message that there is no record. */
  readonly paths: readonly string[];
}

export function createTask({ shape, split = "" }: ConvertParams, decoder: UnitDecoder): Task<Converted> {
  const seen = new SeenPaths();
  decoder.observe(seen);
  const writer =
    typeof shape === "string" || split ? nodeWriter(decoder, shape, split) : new ObjectWriter(decoder, shape);
  return () => {
    let rows = 0;
    let failure: Error | undefined;
    writer.begin();
    for (const record of decoder.records) {
      try {
        rows += writer.write(record);
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        failure = decoder.locate(error, record);
        break;
      }
    }
    return {
      value: { records: decoder.records.length, rows, paths: seen.take() },
      buffers: [writer.finish()],
      failure,
    };
  };
}
