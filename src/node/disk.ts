// Reads the files that the options `dtd` and `xsd` name.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { type Disk, shownName, URL_START, XmlError } from "../core/base/index.ts";

function readDtd(file: string | URL): { name: string; bytes: Uint8Array } {
  const name = file instanceof URL && file.protocol === "file:" ? fileURLToPath(file) : String(file);
  if (URL_START.test(name))
    throw new XmlError("unreadable", "a DTD is never fetched", { file: shownName(name), hint: "save it in a file" });
  try {
    return { name, bytes: readFileSync(name) };
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === "ENOENT" ? "no such file" : (error as Error).message;
    throw new XmlError("unreadable", `cannot read the DTD: ${cause}`, { file: name });
  }
}

export const nodeDisk: Disk = {
  readDtd,
  schemaStore: async (schema) => (await import("./xsd/store.ts")).schemaStore(schema),
};
