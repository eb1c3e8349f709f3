// A lookup that several jobs need is built once, by the coordinator, and reaches the workers as a file in the stage.
import { randomUUID } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { LookupTables } from "../../core/table/lookups/lookups.ts";
import { writing } from "../../node/output.ts";
import { confined } from "./confine.ts";

/** Each lookup's name, with that of its file in the stage. */
export type LookupFiles = readonly (readonly [lookup: string, file: string])[];

/** `label` tells these from the other lookups of the run. A worker may still be reading those of an earlier attempt. */
export function storeLookups(stage: string, label: string, tables: LookupTables): LookupFiles {
  return Array.from(tables, ([name, bytes], index) => {
    const [draft, file] = [join(stage, `attempt-${randomUUID()}`), `lookup-${label}-${index}`];
    writing(stage, () => {
      writeFileSync(draft, bytes);
      renameSync(draft, join(stage, file));
    });
    return [name, file];
  });
}

/** Those of this thread's last job, by their paths. A stage is named for its inputs, so a path always means the same. */
let recent = new Map<string, Uint8Array>();

export function loadLookups(stage: string, files: LookupFiles): LookupTables {
  const earlier = recent;
  recent = new Map();
  return new Map(
    files.map(([name, file]) => {
      const path = confined(stage, join(stage, file), "file");
      const bytes = earlier.get(path) ?? new Uint8Array(readFileSync(path));
      recent.set(path, bytes);
      return [name, bytes];
    }),
  );
}
