import { readFileSync } from "node:fs";
import { loadSchemaFiles, type SchemaFile } from "../../core/xsd/files.ts";
import { schemaStore } from "../../node/xsd/store.ts";
import { admitted } from "./confine.ts";
import type { SharedFile } from "./shared-file.ts";

/** A job's schema. A worker opens only the files that the job lists, whatever the imports in them name. */
export function readSharedSchema(files: readonly SharedFile[], root: string): SchemaFile[] {
  return loadSchemaFiles({
    ...schemaStore(files[0].name),
    read(name) {
      const file = files.find((each) => each.name === name);
      return file && readFileSync(admitted(root, file));
    },
  });
}
