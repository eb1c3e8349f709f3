import type { UnitDecoder } from "../cut/decoder.ts";
import type { Task } from "../drive/task.ts";
import { Fault } from "../errors/fault.ts";
import { UsageError } from "../errors/run-error.ts";
import { TreeBuilder } from "../tree/builder.ts";
import type { Node } from "../tree/node.ts";
import { type PackedNames, packTrees, type TreeOptions } from "../tree/packed.ts";

export interface RecordsParams extends TreeOptions {
  readonly transform?: string;
  readonly transformData?: unknown;
}

/** The names of packed trees, or the number of a transform's results. */
export type RecordsValue = PackedNames | number;

type Transform = (node: Node, data: unknown) => unknown;

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function loadTransform(url: string): Promise<Transform> {
  const module = await import(/* webpackIgnore: true */ /* @vite-ignore */ url).catch((error) => {
    throw new UsageError(`cannot load the transform ${url}: ${messageOf(error)}`);
  });
  if (typeof module.default === "function") return module.default;
  throw new UsageError(`the default export of the transform ${url} is not a function`);
}

export async function createTask(params: RecordsParams, decoder: UnitDecoder): Promise<Task<RecordsValue>> {
  const pack = (): { value: PackedNames; buffers: Uint8Array[] } => {
    const { names, buffers } = packTrees(decoder.tape, decoder.records, params);
    return { value: names, buffers };
  };
  if (params.transform === undefined) return pack;
  const [transform, { CloneWriter }] = await Promise.all([
    loadTransform(params.transform),
    import("../../run/transform/clone.ts"),
  ]);
  const data = structuredClone(params.transformData);
  return async () => {
    const { value, buffers } = pack();
    const builder = new TreeBuilder(value, buffers, params);
    const results = new CloneWriter();
    let failure: Error | undefined;
    for (const record of decoder.records) {
      try {
        let result = transform(builder.next(), data);
        if (typeof (result as PromiseLike<unknown>)?.then === "function") result = await result;
        if (result !== undefined) results.add(result);
      } catch (cause) {
        const fault = new Fault(
          "transform-failed",
          `the transform failed on record ${decoder.recordAt(record)}: ${messageOf(cause)}`,
        );
        failure = Object.assign(decoder.locate(fault, record), { cause });
        break;
      }
    }
    return { value: results.count, buffers: [results.finish()], failure };
  };
}
