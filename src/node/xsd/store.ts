import { readFileSync } from "node:fs";
import { dirname, isAbsolute, join, normalize } from "node:path";
import { fileURLToPath } from "node:url";
import type { SchemaStore } from "../../core/base/index.ts";
import { MappingError, option, UsageError } from "../../core/base/index.ts";
import { systemReason } from "../unreadable.ts";

/** A scheme, or `//host`. One letter and a colon is a drive. */
const URL_START = /^([a-z][\w+.-]+:|\/\/)/i;

function unescaped(location: string): string {
  try {
    return decodeURIComponent(location);
  } catch {
    return location;
  }
}

/**
 * A path starts at the file that has it. A URL stands for its end, beside that file or the first one:
 * `http://example.org/v2/a.xsd` for `a.xsd`, `v2/a.xsd` or `example.org/v2/a.xsd`.
 */
function namesOf(location: string, from: string, main: string): string[] {
  const written = location.replaceAll("\\", "/");
  if (URL_START.test(written)) {
    const steps = unescaped(written.replace(/[?#].*/s, ""))
      .split(/[/:\\]/)
      .slice(1)
      .filter((step) => !/^\.{0,2}$/.test(step));
    return steps.flatMap((_, i) => [from, main].map((file) => join(dirname(file), ...steps.slice(-1 - i))));
  }
  return [unescaped(written), written].map((path) => (isAbsolute(path) ? normalize(path) : join(dirname(from), path)));
}

function read(name: string): Uint8Array | undefined {
  try {
    return readFileSync(name);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    const reason = systemReason(error) ?? (error as Error).message;
    throw new MappingError("unreadable-schema", `cannot read the schema: ${reason}`, { file: name });
  }
}

/** The files on the disk. */
export function schemaStore(schema: string | URL): SchemaStore {
  if (schema instanceof URL ? schema.protocol !== "file:" : typeof schema !== "string" || /^\w+:\/\//.test(schema)) {
    throw new UsageError(
      `${option("xsd")} takes the path of a file`,
      "xmlx fetches no schema: download it, and what it imports",
    );
  }
  const main = normalize(schema instanceof URL ? fileURLToPath(schema) : schema);
  return { main, namesOf: (location, from) => namesOf(location, from, main), read };
}
