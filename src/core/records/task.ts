import type { UnitDecoder } from "../cut/decoder.ts";
import type { Task } from "../drive/task.ts";
import { type PackedNames, packTrees, type TreeOptions } from "../tree/packed.ts";

export function createTask(options: TreeOptions, decoder: UnitDecoder): Task<{ names: PackedNames; records: number }> {
  return () => {
    const { names, buffers } = packTrees(decoder.tape, decoder.records, options);
    return { value: { names, records: decoder.records.length }, buffers };
  };
}
