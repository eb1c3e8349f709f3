// The ways into this folder for code that every run loads. A run without a schema loads nothing more of it.
import type { Disk } from "../base/index.ts";
import type { UnitDecoder } from "../engine/index.ts";
import type { SchemaFile } from "./files.ts";
import type { RecordCheck } from "./records.ts";

export async function schemaFilesOf(xsd: string | URL | undefined, disk: Disk): Promise<SchemaFile[] | undefined> {
  return xsd === undefined ? undefined : (await import("./files.ts")).readSchemaFiles(xsd, disk);
}

export async function recordCheckOf(
  files: readonly SchemaFile[] | undefined,
  decoder: UnitDecoder,
): Promise<RecordCheck | undefined> {
  return files && (await import("./records.ts")).recordCheck(files, decoder);
}
