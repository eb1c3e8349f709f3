import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { crc32, deflateRawSync } from "node:zlib";
import { onTestFinished } from "vitest";
import { openSources } from "../../src/connectors/input/open.ts";

/** A folder with these files, removed after the test. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "xmlx-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export async function textOf(source, targetSize = 1 << 16) {
  const target = Buffer.alloc(targetSize);
  let text = "";
  for (let count = await source.read(target); count > 0; count = await source.read(target)) {
    text += target.toString("latin1", 0, count);
  }
  return text;
}

/** The name and the bytes, as Latin-1, of each source. */
export async function readAll(readers, targetSize) {
  const all = [];
  for await (const source of openSources(readers)) all.push([source.name, await textOf(source, targetSize)]);
  return all;
}

/** Gives the bytes in pieces of `size`, all in the same buffer. */
export async function* inPieces(bytes, size) {
  const buffer = Buffer.alloc(size);
  for (let at = 0; at < bytes.length; at += size) yield buffer.subarray(0, bytes.copy(buffer, 0, at));
}

export const named = (bytes, size = bytes.length) => ({ name: "in", stream: inPieces(bytes, size) });

/** Little-endian numbers, each as `[size, value]`. */
export function fields(...pairs) {
  return Buffer.from(
    pairs.flatMap(([size, value]) => Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) % 256)),
  );
}

/** A zip archive of `[name, content, {method, packed, flags, mode}]`. */
export function zipOf(members, { zip64 = false } = {}) {
  const body = [];
  const directory = [];
  let offset = 0;
  for (const [text, content, { method = 8, packed, flags = 0, mode = 0o100644 } = {}] of members) {
    const [name, plain] = [Buffer.from(text), Buffer.from(content)];
    const data = packed ?? (method === 8 ? deflateRawSync(plain) : plain);
    const numbers = [plain.length, data.length, offset];
    const [size, packedSize, start] = zip64 ? numbers.map(() => 0xffffffff) : numbers;
    const extra = zip64 ? fields([2, 1], [2, 24], ...numbers.map((value) => [8, value])) : fields();
    const shared = [
      [2, 45],
      [2, flags],
      [2, method],
      [4, 0],
      [4, crc32(plain)],
      [4, packedSize],
      [4, size],
      [2, name.length],
    ];
    const local = Buffer.concat([fields([4, 0x04034b50], ...shared, [2, 0]), name, data]);
    const header = fields([4, 0x02014b50], [2, 0x32d], ...shared, [2, extra.length], [8, 0], [2, mode], [4, start]);
    directory.push(header, name, extra);
    body.push(local);
    offset += local.length;
  }
  const size = Buffer.concat(directory).length;
  const summary = (countSize, width) => [
    [countSize, members.length],
    [countSize, members.length],
    [width, size],
    [width, offset],
  ];
  const record = fields([4, 0x06064b50], [8, 44], [2, 45], [2, 45], [8, 0], ...summary(8, 8));
  const locator = fields([4, 0x07064b50], [4, 0], [8, offset + size], [4, 1]);
  const end = fields([4, 0x06054b50], [4, 0], ...summary(2, 4), [2, 0]);
  return Buffer.concat([...body, ...directory, ...(zip64 ? [record, locator] : []), end]);
}
