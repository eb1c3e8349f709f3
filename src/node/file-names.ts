// On Linux a file's name is any bytes. Node reads it as UTF-8, so that `M\xfcller.xml` from an old archive or share is
// listed under a name that opens nothing. Here such a name is read as Latin-1, and that spelling opens it.
import { isUtf8 } from "node:buffer";
import { type Dirent, existsSync, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";

export const UNDECODED = "\ufffd";
const BEYOND_ASCII = /[\x80-\xff]/;

/** A path as the system calls need it, even that of a new file. It is the same string, unless a part exists only in Latin-1. */
export function onDisk(path: string): string | Buffer {
  if (!BEYOND_ASCII.test(path) || existsSync(path)) return path;
  let bytes = Buffer.alloc(0);
  for (const part of path.split(/(?=\/)/)) {
    const [usual, old] = [Buffer.from(part), Buffer.from(part, "latin1")];
    const has = (name: Buffer): boolean => existsSync(Buffer.concat([bytes, name]));
    const isOld = old.toString("latin1") === part && !isUtf8(old) && !has(usual) && has(old);
    bytes = Buffer.concat([bytes, isOld ? old : usual]);
  }
  return isUtf8(bytes) ? path : bytes;
}

/** A path without its symbolic links, under a name that `onDisk` finds. */
export function realPath(path: string): string {
  const real = realpathSync.native(onDisk(path), "buffer");
  if (isUtf8(real)) return real.toString();
  const spell = (part: string): string =>
    isUtf8(Buffer.from(part, "latin1")) ? Buffer.from(part, "latin1").toString() : part;
  const spelled = real.toString("latin1").split("/").map(spell).join("/");
  // If its twin in UTF-8 exists too, that spelling would open the other file. This one opens none.
  return real.equals(Buffer.from(onDisk(spelled))) ? spelled : join(real.toString(), UNDECODED);
}

/** What is in a folder, under names that `onDisk` finds. */
export function entriesOf(folder: string): Dirent[] {
  const path = onDisk(folder);
  const entries = readdirSync(path, { withFileTypes: true });
  if (!entries.some(({ name }) => name.includes(UNDECODED))) return entries;
  const taken = new Set(entries.map(({ name }) => name));
  return readdirSync(path, { withFileTypes: true, encoding: "latin1" }).map((entry) => {
    const bytes = Buffer.from(entry.name, "latin1");
    // If the folder has the same name in UTF-8 too, this file stays unreadable: its name would open the other one again.
    if (isUtf8(bytes) || taken.has(entry.name)) entry.name = bytes.toString();
    return entry;
  });
}
