import { readFileSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import { MappingError, type Place, placeInText, shownName, utf16EncodingOf } from "../../core/base/index.ts";
import type { MappingFile } from "../../core/engine/index.ts";

/** Far beyond any mapping: such a file is the input, named first by mistake. */
const MAX_BYTES = 16 * 2 ** 20;
const ORDER_HINT = "name the mapping first, and the XML after it";
const READ_PROBLEMS = new Map([
  ["ENOENT", "there is no such file"],
  ["ENOTDIR", "there is no such file"],
  ["EISDIR", "it is a folder"],
  ["EACCES", "permission is denied"],
]);

function unreadable(file: string, problem: string, hint?: string): MappingError {
  return new MappingError("unreadable-mapping", `cannot read the mapping: ${problem}`, { file: shownName(file), hint });
}

function bytesOf(file: string): Buffer {
  try {
    if (statSync(file).size <= MAX_BYTES) return readFileSync(file);
  } catch (error) {
    if (/\n|^\s*\{|^\w+: /.test(file)) {
      const hint = "save it in a file, or pass it as an object";
      throw new MappingError("unreadable-mapping", "found the text of a mapping where its path belongs", { hint });
    }
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw unreadable(file, READ_PROBLEMS.get(code) ?? message);
  }
  throw unreadable(file, "it is too large to be one", ORDER_HINT);
}

export function readMappingFile(path: string | URL): MappingFile {
  if (path instanceof URL && path.protocol !== "file:") throw unreadable(path.origin, "it is not a file: URL");
  const file = path instanceof URL ? fileURLToPath(path) : path;
  const bytes = bytesOf(file);
  // YAML 1.2 section 5.2.
  const encoding = utf16EncodingOf(bytes) ?? "utf-8";
  const decoded = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  const text = decoded.replace(/^\ufeff/, "");
  const placeOf = (index: number): Place => {
    const before = decoded.slice(0, decoded.length - text.length + index);
    const offset = Buffer.byteLength(before, encoding === "utf-8" ? "utf8" : "utf16le");
    return { ...placeInText(text, index), offset, file };
  };
  if (/^\s*<(?!<)/.test(text)) throw unreadable(file, "it is XML, not YAML or JSON", ORDER_HINT);
  if (text.includes("\0")) throw unreadable(file, "it is not text", ORDER_HINT);
  if (encoding === "utf-8" && !bytes.equals(Buffer.from(decoded))) {
    const details = { ...placeOf(text.indexOf("\ufffd")), hint: "save the mapping as UTF-8" };
    throw new MappingError("bad-encoding", "found a byte that is not UTF-8", details);
  }
  return { text, placeOf, resolve: (named) => (isAbsolute(named) ? named : join(dirname(file), named)) };
}
