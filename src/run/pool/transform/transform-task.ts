import { Fault, messageOf, type PortableError, toPortable, UsageError } from "../../../core/base/index.ts";
import type { Task, UnitDecoder } from "../../../core/engine/index.ts";
import { packRecords, type RecordsValue } from "../../../core/records/index.ts";
import { type Node, TreeBuilder, type TreeOptions } from "../../../core/tree/index.ts";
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
): Promise<Task<RecordsValue & { results: number }>> {
  const transform = await loadTransform(params.transform);
  const data = structuredClone(params.transformData);
  let results: CloneWriter | undefined;
  return async () => {
    const { names, buffers, places } = packRecords(decoder, params);
    const builder = new TreeBuilder(names, buffers, params, places);
    results = new CloneWriter(results);
    const rejects: PortableError[] = [];
    let failure: Error | undefined;
    for (const record of decoder.records) {
      const broken = decoder.broken.get(record);
      if (broken !== undefined) {
        rejects.push(toPortable(decoder.locate(broken.fault, record)));
        continue;
      }
      let hasReturned = false;
      try {
        let result = transform(builder.next(), data);
        if (typeof (result as PromiseLike<unknown>)?.then === "function") result = await result;
        hasReturned = true;
        if (result !== undefined) results.add(result);
      } catch (cause) {
        const fault = new Fault(
          "transform-failed",
          `the transform failed on record ${decoder.recordAt(record)}: ${messageOf(cause)}`,
        );
        const error = Object.assign(decoder.locate(fault, record), { cause });
        // A result that cannot be cloned is the program's mistake and not the record's, and it is half written.
        if (hasReturned || !decoder.plan.setsAside) {
          failure = error;
          break;
        }
        rejects.push(toPortable(error));
      }
    }
    const value = { records: decoder.records.length, rejects, results: results.count };
    return { value, buffers: results.finish(), failure };
  };
}
