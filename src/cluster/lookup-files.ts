// A lookup that several jobs need is built once, by the coordinator, and reaches the workers as a file in the stage.
import type { LookupTables } from "../core/ingest/index.ts";
import type { Attempt } from "./attempt.ts";
import type { Dataset } from "./dataset.ts";
import type { JobData } from "./job.ts";

/** Each lookup's name, with that of its file in the stage. */
export type LookupFiles = readonly (readonly [lookup: string, file: string])[];

/** `label` tells these from the other lookups of the run. */
export async function storeLookups(dataset: Dataset, label: string, tables: LookupTables): Promise<LookupFiles> {
  const files: [string, string][] = [];
  for (const [name, bytes] of tables) {
    const file = `lookup-${label}-${files.length}`;
    await dataset.share(file, bytes);
    files.push([name, file]);
  }
  return files;
}

/** Those of this thread's last job, by their paths. A stage is named for its inputs, so a path always means the same. */
let recent = new Map<string, Uint8Array>();

export async function loadLookups({ stage, lookups = [] }: JobData, attempt: Attempt): Promise<LookupTables> {
  const [earlier, tables] = [recent, new Map<string, Uint8Array>()];
  recent = new Map();
  for (const [name, file] of lookups) {
    const path = `${stage}/${file}`;
    const bytes = earlier.get(path) ?? new Uint8Array(await attempt.readShared(file));
    recent.set(path, bytes);
    tables.set(name, bytes);
  }
  return tables;
}
