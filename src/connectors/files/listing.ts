import { type Dirent, realpathSync, statSync } from "node:fs";
import { sep } from "node:path";
import { pathToFileURL } from "node:url";
import { extensionOf, GLOB, hidesContent, XML_EXTENSIONS } from "../../codecs/index.ts";
import type { NamedStream, Reader } from "../../core/base/index.ts";
import { failInput, type Listener, UsageError, XmlError } from "../../core/base/index.ts";
import { entriesOf, onDisk, systemReason, unreadable } from "../../node/index.ts";
import { isObjectUrl } from "../input/remote.ts";
import { locatorOf, statOf } from "../input/stored.ts";
import { addressOf } from "../s3/address.ts";

export interface ExpandOptions extends Listener {
  /** What to take from folders, in lower case with the dot. The default is XML_EXTENSIONS. */
  extensions?: readonly string[];
  /** Whether folders give compressed files too, as they do by default. */
  compressed?: boolean;
  /** A folder with nothing to take is no error. */
  allowsEmptyFolders?: boolean;
}

// Names, and so the order of rows, must not depend on the locale.
function byName(a: Dirent, b: Dirent): number {
  return a.name < b.name ? -1 : 1;
}

function isWanted(name: string, { extensions = XML_EXTENSIONS, compressed = true }: ExpandOptions): boolean {
  if (!compressed) return extensions.some((extension) => name.toLowerCase().endsWith(extension));
  const extension = extensionOf(name);
  if (extensions.includes(extension)) return true;
  return extensions.includes(".xml") && hidesContent(name);
}

/** Adds the wanted files below `folder`. Links are followed, but not into a folder that was entered already. */
function walk(folder: string, options: ExpandOptions, entered: Set<string>, files: string[]): void {
  let entries: Dirent[];
  try {
    const real = realpathSync.native(onDisk(folder), "latin1");
    if (entered.has(real)) return;
    entered.add(real);
    entries = entriesOf(folder);
  } catch (error) {
    failInput(unreadable(error, folder), options);
    return;
  }
  const prefix = folder.endsWith("/") || folder.endsWith(sep) ? folder : folder + sep;
  for (const entry of entries.sort(byName)) {
    if (entry.name.startsWith(".") || entry.name === "__MACOSX") continue;
    const path = prefix + entry.name;
    const target = entry.isSymbolicLink() ? statOf(path) : entry;
    if (target?.isDirectory()) walk(path, options, entered, files);
    // A broken link stays in, to be reported.
    else if ((target?.isFile() ?? true) && isWanted(entry.name, options)) files.push(path);
    else options.onIgnored?.(path);
  }
}

function filesInFolder(folder: string, options: ExpandOptions): string[] {
  const files: string[] = [];
  walk(folder, options, new Set(), files);
  if (files.length > 0 || options.allowsEmptyFolders) return files;
  const [extension] = options.extensions ?? XML_EXTENSIONS;
  throw new XmlError("no-files", `found no ${extension} files or the like in this folder`, {
    file: folder,
    hint: "name other files one by one, or with a glob",
  });
}

async function readersMatching(pattern: string, listener: Listener): Promise<(string | NamedStream)[] | undefined> {
  const { filesMatching } = await import("./glob.ts");
  const { matches, hasFailed } = filesMatching(pattern, listener);
  if (matches.length === 0 && !hasFailed) return undefined;
  return matches.map(({ path, members }) => (members ? { name: path, stream: pathToFileURL(path), members } : path));
}

function standardInput(isImplied: boolean): NamedStream {
  if (isImplied && process.stdin.isTTY) {
    throw new UsageError("no input was given", "name a file, a folder or a glob, or pipe the input in");
  }
  return { name: "<stdin>", stream: process.stdin };
}

async function objectsAt(url: URL, options: ExpandOptions): Promise<(URL | NamedStream)[]> {
  const address = addressOf(url);
  const { expandAddress } = await import("../s3/listing.ts");
  return expandAddress(address, { ...options, isWanted: (name) => isWanted(name, options) });
}

async function filesOf(arg: string | URL, options: ExpandOptions): Promise<(Reader | NamedStream)[]> {
  if (typeof arg !== "string") return isObjectUrl(arg) ? objectsAt(arg, options) : [arg];
  try {
    return statSync(onDisk(arg)).isDirectory() ? filesInFolder(arg, options) : [arg];
  } catch (error) {
    if (systemReason(error) === undefined) throw error;
    if (!/^\s*<|^\w+:\/\//.test(arg)) {
      // A path that goes on below a file names a member of it, which only a search finds.
      const matched = await readersMatching(arg, options);
      if (matched !== undefined) return matched;
      if (GLOB.test(arg)) throw new XmlError("no-files", "no file has this name or matches it", { file: arg });
    }
    // Now, and not after hours of work on the files before it.
    throw unreadable(error, locatorOf(arg).name);
  }
}

/** The inputs that a command's `FILE…` stands for: paths, folders, globs, URLs, and `-` or nothing for standard input. */
export async function expandFiles(
  args: readonly (string | URL)[],
  options: ExpandOptions = {},
): Promise<(Reader | NamedStream)[]> {
  if (args.length === 0) return [standardInput(true)];
  if (args.indexOf("-") !== args.lastIndexOf("-"))
    throw new UsageError("found - twice, but standard input can be read only once");
  const groups: (Reader | NamedStream)[][] = [];
  for (const arg of args) {
    try {
      groups.push(arg === "-" ? [standardInput(false)] : await filesOf(arg, options));
    } catch (error) {
      failInput(error, options);
    }
  }
  return groups.flat();
}

/** The inputs of a function that takes one reader or several. A string or an s3: URL may be a folder or a glob. */
export async function expandReaders(
  readers: Reader | readonly Reader[],
  options: ExpandOptions = {},
): Promise<(Reader | NamedStream)[]> {
  const list: readonly Reader[] = Array.isArray(readers) ? readers : [readers];
  if (list.length === 0) throw new UsageError("no input was given");
  const groups: (Reader | NamedStream)[][] = [];
  for (const reader of list)
    groups.push(typeof reader === "string" || reader instanceof URL ? await expandFiles([reader], options) : [reader]);
  return groups.flat();
}
