import { pathToFileURL } from "node:url";
import { type OptionNames, type Reader, UsageError } from "../../../core/base/index.ts";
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
  if (typeof module !== "string" && !(module instanceof URL)) {
    const found = typeof module === "function" ? "a function, which cannot go to another thread" : typeof module;
    const hint = 'make the function the default export of a file, and pass new URL("./file.js", import.meta.url)';
    throw new UsageError(`transform takes the path or URL of a module, not ${found}`, hint);
  }
  return module instanceof URL || /^(file|data):/.test(module) ? String(module) : pathToFileURL(module).href;
}

export async function* transformedBatches(
  reader: Reader,
  selector: string,
  options: TransformOptions,
): AsyncGenerator<Iterable<unknown>> {
  const [{ createTask }, { readClones }] = await Promise.all([import("./transform-task.ts"), import("./clone.ts")]);
  const { keepBlanks, localNames, linked, transform, transformData } = options;
  const job = {
    task: "transform" as const,
    createTask,
    params: { keepBlanks, localNames, linked, transformData, transform: urlOf(transform) },
    runsUserCode: true,
  };
  for await (const { value, buffers } of driveRecords(nodeHost, reader, selector, job, options))
    yield readClones(buffers, value.results);
}
