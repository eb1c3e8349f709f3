import { Fault, messageOf, UsageError } from "../../../core/base/index.ts";
import type { Task, UnitDecoder } from "../../../core/engine/index.ts";
import { type Node, packTrees, TreeBuilder, type TreeOptions } from "../../../core/tree/index.ts";
import { CloneWriter } from "./clone.ts";

interface TransformParams extends TreeOptions {
  readonly transform: string;
  readonly transformData?: unknown;
}

type Transform = (node: Node, data: unknown) => unknown;

async function loadTransform(url: string): Promise<Transform> {
  const module = await import(/* webpackIgnore: true */ /* @vite-ignore */ url).catch((error) => {
    throw new UsageError(`cannot load the transform ${url}: ${messageOf(error)}`);
  });
  if (typeof module.default === "function") return module.default;
  throw new UsageError(`the default export of the transform ${url} is not a function`);
}

export async function createTask(
  params: TransformParams,
  decoder: UnitDecoder,
): Promise<Task<{ records: number; results: number }>> {
  const transform = await loadTransform(params.transform);
  const data = structuredClone(params.transformData);
  return async () => {
    const { names, buffers } = packTrees(decoder.tape, decoder.records, params);
    const builder = new TreeBuilder(names, buffers, params);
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
    return { value: { records: decoder.records.length, results: results.count }, buffers: [results.finish()], failure };
  };
}
