// Every name is looked up under its parent's path, once. From then on a path is a number, and whatever depends on
// names alone (validity, namespaces, which column reads it) is decided once per path instead of once per element.
import { INVALID_NAME, PATH_SHIFT, ROOT_PATH } from "../layout";
import { byteAt, isNameByte, sameBytes } from "./bytes";
import { describePath } from "./host";
import { Arena, Growable } from "./storage";

/** The bytes of its name follow it in memory. */
@unmanaged
export class Path {
  /** The number of the last tag in which this attribute stood. */
  seenIn!: u64;
  id!: i32;
  kind!: i32;
  flags!: i32;
  length!: usize;
  parent!: Path;
  hash!: u32;
  sameBucket!: Path | null;
  // What came in these places last time, which in a file of records is nearly always what comes this time.
  firstChild!: Path | null;
  firstAttribute!: Path | null;
  next!: Path | null;
  /** An entity's replacement or an attribute's default, or 0. */
  text!: usize;
  textLength!: usize;
  /** For an element, its first attribute that has a default; for that attribute, the next. */
  defaulted!: Path | null;
  /** Its number among the names of a packed tree, from 1. */
  packedAs!: i32;

  get name(): usize {
    return changetype<usize>(this) + offsetof<Path>();
  }

  get tokenBits(): i32 {
    return this.id << PATH_SHIFT;
  }

  /** Whether the name at `at` is this one. */
  // @inline
  isAt(at: usize): bool {
    return sameBytes(at, this.name, this.length) && !isNameByte(byteAt(at + this.length));
  }
}

const FEWEST_BUCKETS: u32 = 256;
const MIXER: u64 = 0x9e3779b97f4a7c15;

/** Holds the paths, and whatever lives as long as they do. */
export const pathArena = new Arena();
const byId = new Growable();
const buckets = new Growable();
let bucketMask: u32 = 0;
let seed: u64 = 0;

// @inline
export function pathById(id: i32): Path {
  return load<Path>(byId.start + ((<usize>id) << 2));
}

export function pathCount(): i32 {
  return <i32>(byId.length >> 2);
}

/** The seed keeps a crafted file from putting all its names in one bucket. */
export function forgetPaths(newSeed: u32): void {
  seed = <u64>newSeed * MIXER;
  pathArena.clear();
  byId.clear();
  rehash(FEWEST_BUCKETS);
}

function rehash(count: u32): void {
  buckets.clear();
  memory.fill(buckets.reserve(count << 2), 0, count << 2);
  bucketMask = count - 1;
  for (let id = 0; id < pathCount(); id++) addToBucket(pathById(id));
}

function addToBucket(path: Path): void {
  const bucket = buckets.start + ((path.hash & bucketMask) << 2);
  path.sameBucket = load<Path | null>(bucket);
  store<Path>(bucket, path);
}

function mix(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * MIXER;
  return product ^ (product >> 29);
}

function hashOf(parent: Path, kind: i32, name: usize, length: usize): u32 {
  let hash = mix(seed, ((<u64>changetype<usize>(parent)) << 8) | kind);
  for (; length >= 8; length -= 8, name += 8) hash = mix(hash, load<u64>(name));
  return <u32>(mix(hash, load<u64>(name) & (((<u64>1) << ((<u64>length) << 3)) - 1)) >> 24);
}

function create(parent: Path | null, kind: i32, name: usize, length: usize, hash: u32): Path {
  const path = changetype<Path>(pathArena.take(offsetof<Path>() + length));
  memory.fill(changetype<usize>(path), 0, offsetof<Path>());
  memory.copy(path.name, name, length);
  path.id = pathCount();
  path.kind = kind;
  path.length = length;
  path.parent = parent ? parent : path;
  path.hash = hash;
  path.flags = INVALID_NAME;
  byId.pushWord(changetype<i32>(path));
  if (<u32>pathCount() > bucketMask) rehash((bucketMask + 1) << 2);
  else addToBucket(path);
  path.flags = describePath(path.id, kind, path.parent.id, path.name, <i32>length);
  return path;
}

export function intern(parent: Path, kind: i32, name: usize, length: usize): Path {
  const hash = hashOf(parent, kind, name, length);
  let path = load<Path | null>(buckets.start + ((hash & bucketMask) << 2));
  while (path) {
    const fits = path.hash === hash && path.parent === parent && path.kind === kind && path.length === length;
    if (fits && sameBytes(name, path.name, length)) return path;
    path = path.sameBucket;
  }
  return create(parent, kind, name, length, hash);
}

/** Documents under different DTDs have different roots, since a DTD changes what a name means. */
export function addRoot(): i32 {
  return create(null, ROOT_PATH, 0, 0, <u32>pathCount()).id;
}

export function addPath(parent: i32, kind: i32, name: usize, length: usize): i32 {
  return intern(pathById(parent), kind, name, length).id;
}

/** Room that lives as long as the paths do. */
export function takeLasting(size: usize): usize {
  return pathArena.take(size);
}

export function setPathText(id: i32, text: usize, length: usize): void {
  pathById(id).text = text;
  pathById(id).textLength = length;
}

/** Defaults apply in the reverse of the order in which they are added. */
export function addDefault(element: i32, kind: i32, name: usize, length: usize): i32 {
  const owner = pathById(element);
  const attribute = intern(owner, kind, name, length);
  attribute.defaulted = owner.defaulted;
  owner.defaulted = attribute;
  return attribute.id;
}
