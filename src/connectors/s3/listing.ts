import { choose, GLOB, namesArchive, stepsOf } from "../../codecs/index.ts";
import type { NamedStream } from "../../core/base/index.ts";
import { XmlError } from "../../core/base/index.ts";
import { type Address, asPrefix, isPrefix, KnownObject, type StoredObject, SUCCESS, urlOf } from "./address.ts";
import { fetching } from "./client.ts";
import { statusOf } from "./failure.ts";
import { findObject, inParallel, listObjects } from "./objects.ts";
import { noSuchObject } from "./read.ts";

export interface Sieve {
  /** Whether a file of this name is taken from a folder. */
  isWanted(name: string): boolean;
  onIgnored?(name: string): void;
  allowsEmptyFolders?: boolean;
}

interface Match {
  readonly object: StoredObject;
  readonly members?: NamedStream["members"];
}

const list = (address: Address): Promise<StoredObject[]> => fetching(address, (client) => listObjects(client, address));
const byText = (a: string, b: string): number => (a < b ? -1 : 1);

function isTaken(object: StoredObject, sieve: Sieve): boolean {
  const name = object.key.slice(object.key.lastIndexOf("/") + 1);
  if (sieve.isWanted(name)) return true;
  if (name !== SUCCESS) sieve.onIgnored?.(urlOf(object));
  return false;
}

/** Those that a folder on a disk would give, in the same order. */
async function belowPrefix(prefix: Address, sieve: Sieve): Promise<Match[]> {
  const inFolders = ({ key }: StoredObject): string => key.replaceAll("/", "\0");
  return (await list(prefix))
    .filter(({ key }) => !/(^|\/)(\.|__MACOSX\/)/.test(key.slice(prefix.key.length)))
    .sort((a, b) => byText(inFolders(a), inFolders(b)))
    .filter((object) => isTaken(object, sieve))
    .map((object) => ({ object }));
}

/** The start that every matching key has, which is all that has to be listed. */
function fixedStart(pattern: string): string {
  const names = pattern.slice(0, pattern.search(/[*?[{\\]|[!+@]?\(|$/)).split("/");
  const archive = names.findIndex(namesArchive);
  return names.slice(0, archive < 0 ? undefined : archive + 1).join("/");
}

async function matching({ bucket, key: pattern }: Address, sieve: Sieve): Promise<Match[]> {
  const selection = stepsOf(pattern, "linux").map((steps) => steps.filter((step) => step !== ""));
  const objects = await list({ bucket, key: fixedStart(pattern) });
  const named = objects.find(({ key }) => key === pattern);
  if (named !== undefined) return [{ object: named }];
  return objects
    .sort((a, b) => byText(a.key, b.key))
    .flatMap((object): Match[] => {
      const choice = choose(selection, object.key);
      if (typeof choice === "object") return [{ object, members: choice }];
      // As on a disk, a final * takes whatever it finds.
      const isMatch = choice === "named" || (choice === "among" && (pattern.endsWith("*") || isTaken(object, sieve)));
      return isMatch && !object.key.endsWith(`/${SUCCESS}`) ? [{ object }] : [];
    });
}

/** A user who may list only some prefixes is told 403 of a key that is absent, as a pattern is. The listing then decides. */
function findNamed(address: Address): Promise<StoredObject | undefined> {
  return fetching(address, (client) =>
    findObject(client, address).catch((error) => {
      if (statusOf(error) === 403 && GLOB.test(address.key)) return undefined;
      throw error;
    }),
  );
}

/** Some servers leave the ETag out of a listing. It is asked for now, so that all readings are of one version. */
async function withVersions(matches: Match[]): Promise<Match[]> {
  await inParallel(matches, async ({ object, members }, index) => {
    if (object.etag !== "" || object.modified !== undefined) return;
    const found = await fetching(object, (client) => findObject(client, object));
    if (found === undefined) throw noSuchObject(object);
    matches[index] = { object: found, members };
  });
  return matches;
}

async function matchesOf(address: Address, sieve: Sieve): Promise<Match[]> {
  const { key } = address;
  // As on a disk, a real name is not a pattern.
  const object = isPrefix(address) ? undefined : await findNamed(address);
  if (object !== undefined) return [{ object }];
  const inFolder = await belowPrefix(asPrefix(address), sieve);
  if (inFolder.length > 0 || (sieve.allowsEmptyFolders && isPrefix(address) && !GLOB.test(key))) return inFolder;
  const matches = fixedStart(key) === key ? [] : await matching(address, sieve);
  if (matches.length > 0) return matches;
  if (!isPrefix(address) && !GLOB.test(key)) throw noSuchObject(address);
  const reason = isPrefix(address)
    ? "found no files to read below this prefix"
    : "no object has this key or matches it";
  throw new XmlError("no-files", reason, { file: urlOf(address) });
}

/** The inputs that an object's key, a prefix or a glob stands for. */
export async function expandAddress(address: Address, sieve: Sieve): Promise<(URL | NamedStream)[]> {
  let last: KnownObject | undefined;
  return (await withVersions(await matchesOf(address, sieve))).map(({ object, members }) => {
    const url = new KnownObject(object);
    if (last !== undefined) last.following = url;
    last = url;
    return members === undefined ? url : { name: urlOf(object), stream: url, members };
  });
}
