import type { Task, UnitDecoder } from "../engine/index.ts";
import { type PackedNames, packTrees, type TreeOptions } from "../tree/index.ts";

export function createTask(options: TreeOptions, decoder: UnitDecoder): Task<{ names: PackedNames; records: number }> {
  return () => {
    const { names, buffers } = packTrees(decoder.tape, decoder.records, options);
    return { value: { names, records: decoder.records.length }, buffers };
  };
}
