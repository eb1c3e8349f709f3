import { pathToFileURL } from "node:url";
import type { OptionNames, Reader } from "../../../core/base/index.ts";
import { driveRecords, RECORDS_OPTIONS, type RecordsOptions } from "../../../core/records/index.ts";
import { nodeHost } from "../node-host.ts";

export interface TransformOptions extends RecordsOptions {
  /** A module whose default export, `(node, data)`, runs in the workers. What it returns is yielded, if anything. */
  transform: URL | string;
  transformData?: unknown;
}

export const TRANSFORM_OPTIONS: OptionNames<TransformOptions> = {
  ...RECORDS_OPTIONS,
  transform: true,
  transformData: true,
};

function urlOf(module: URL | string): string {
  return module instanceof URL || /^(file|data):/.test(module) ? String(module) : pathToFileURL(module).href;
}

export async function* transformedBatches(
  reader: Reader,
  selector: string,
  options: TransformOptions,
): AsyncGenerator<Iterable<unknown>> {
  const [{ createTask }, { readClones }] = await Promise.all([import("./transform-task.ts"), import("./clone.ts")]);
  const { keepBlanks, localNames, transform, transformData } = options;
  const job = {
    task: "transform" as const,
    createTask,
    params: { keepBlanks, localNames, transformData, transform: urlOf(transform) },
    runsUserCode: true,
  };
  for await (const { value, buffers } of driveRecords(nodeHost, reader, selector, job, options))
    yield readClones(buffers[0], value.results);
}
