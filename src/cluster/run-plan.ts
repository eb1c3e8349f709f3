import { createHash } from "node:crypto";
import { sep } from "node:path";
import { addressOf as bucketAddress, isPrefix, locatorOf, namesBucket, statOf } from "../connectors/index.ts";
import { type NamedStream, option, type Reader, UsageError } from "../core/base/index.ts";
import type { Choices, LoadedMapping, OutputOptions } from "../core/ingest/index.ts";
import { type InputOptions, type InputRules, inputRules } from "../core/xml/index.ts";
import { nodeDisk, VERSION } from "../node/index.ts";
import { packMapping, type Recipe } from "./job.ts";
import { type Address, addressOf } from "./redis.ts";
import { settings } from "./settings.ts";
import { type SharedFile, sharedFile } from "./shared-file.ts";

export interface QueueOptions extends InputOptions, OutputOptions, Choices {
  readonly queue: string;
  readonly skipBadFiles?: boolean;
  readonly lookupFiles?: readonly string[];
  readonly signal?: AbortSignal;
}

/** A run on a cluster, as far as it can be worked out before Redis or the output is touched. */
export interface RunPlan {
  readonly address: Address;
  readonly out: string;
  readonly recipe: Recipe;
  readonly rules: InputRules;
  /** The inputs in order. Those of one bundle share a job, and one that is alone may be cut into several. */
  readonly bundles: readonly (readonly SharedFile[])[];
  /** The same for the same command on the same files, and for no other, so that it finds its parts again. */
  readonly id: string;
}

export function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 24);
}

const MOST_FILES_IN_JOB = 1000;

/** A job and a part for each small file would cost far more than its XML does. */
function bundlesOf(files: readonly SharedFile[]): SharedFile[][] {
  const most = Math.min(MOST_FILES_IN_JOB, Math.ceil(files.length / settings.enoughJobs));
  const bundles: SharedFile[][] = [];
  let room = 0;
  for (const file of files) {
    const size = file.isCompressed ? Number.POSITIVE_INFINITY : file.size;
    if (size >= room || bundles[bundles.length - 1].length >= most) {
      bundles.push([]);
      room = settings.rangeSize;
    }
    bundles[bundles.length - 1].push(file);
    room -= size;
  }
  return bundles;
}

export async function planRun(
  mapping: LoadedMapping,
  readers: readonly (Reader | NamedStream)[],
  options: QueueOptions,
): Promise<RunPlan> {
  const { queue, out = "", to = "ndjson", limit, table, rawCells, setsAside, unread, vars, dtd } = options;
  const address = addressOf(queue);
  if (limit !== undefined) {
    throw new UsageError(
      `${option("limit")} cannot go with ${option("queue")}, whose jobs run side by side`,
      `leave out ${option("queue")} to try a few rows`,
    );
  }
  if (to === "xlsx") {
    throw new UsageError(
      `${option("to")} xlsx cannot go with ${option("queue")}, as a workbook has no parts`,
      `leave out ${option("queue")}, or write CSV`,
    );
  }
  if (options.skipBadFiles) {
    throw new UsageError(
      `${option("skipBadFiles")} cannot go with ${option("queue")}, whose jobs each write a part of a file`,
      `find the bad files with xmlx check, or leave out ${option("queue")}`,
    );
  }
  const isInBucket = namesBucket(out);
  const isFolder = !out.includes("://") && (out.endsWith("/") || out.endsWith(sep) || statOf(out)?.isDirectory());
  if (!(isInBucket ? isPrefix(bucketAddress(out)) : isFolder)) {
    const hint = `give it ${option("out", "DIR/")} on storage that all machines share, or ${option("out")} s3://BUCKET/PREFIX/`;
    throw new UsageError(`${option("queue")} writes a folder of parts`, hint);
  }
  const rules = inputRules(options, nodeDisk);
  const { encoding, lenient, maxDepth, maxRecord, maxBytes } = rules;
  const recipe: Recipe = {
    version: VERSION,
    mapping: packMapping(mapping),
    format: to,
    csv: { delimiter: options.delimiter, bom: options.bom },
    choices: { table, rawCells, setsAside, unread, vars, localNames: options.localNames },
    reading: { encoding, lenient, maxDepth, maxRecord, maxBytes },
    ...(isInBucket ? { dtdText: rules.dtd } : { dtd: dtd === undefined ? undefined : sharedFile(dtd) }),
    xsd: options.schemaFiles && digestOf(options.schemaFiles),
  };
  const bundles = bundlesOf(
    isInBucket ? await (await import("./bucket.ts")).sharedObjects(readers.map(locatorOf)) : readers.map(sharedFile),
  );
  const id = digestOf([recipe, bundles, settings.rangeSize, options.lookupFiles?.map(sharedFile)]);
  return { address, out, recipe, rules, bundles, id };
}
