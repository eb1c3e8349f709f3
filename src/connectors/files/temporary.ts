import { lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { attempt, codeOf, onDisk } from "../../node/index.ts";

// A temporary is named .STEM.xmlx-MACHINE-PID-START-RANDOM.KIND, so that a later run can tell whether its owner lives.
const NAME = /^\.(.*)\.xmlx-([0-9a-z]+)-(\d+)-(\d+)-[0-9a-z]+\.([a-z]+)$/s;
/** Leaves room for the rest of the name within 255 bytes. */
const STEM_LENGTH = 48;
/** The processes of another machine or container cannot be seen, so what they leave is judged by its age. */
const FOREIGN_PATIENCE_MS = 24 * 60 * 60 * 1000;

/** `tmp` is work in progress, and `commit` is finished work that is being moved into place. */
export type TemporaryKind = "tmp" | "commit";

export interface Leftover {
  readonly path: string;
  readonly kind: string;
  readonly pid: number;
  readonly owner: "alive" | "dead" | "unknown";
}

function digest(text: string): string {
  let hash = 0;
  for (const byte of Buffer.from(text)) hash = (Math.imul(hash, 31) + byte) >>> 0;
  return hash.toString(36);
}

const stemOf = (name: string): string =>
  name.length <= STEM_LENGTH ? name : `${name.slice(0, STEM_LENGTH).toWellFormed()}~${digest(name)}`;

/** Names the set of processes whose ids mean the same as ours. */
const machine = (): string => digest(`${hostname()} ${attempt(() => readlinkSync("/proc/self/ns/pid"))}`);

/** When a process started, which tells it from a later one with its id: "0" if the system does not say. */
function startOf(pid: number): string {
  const fields = attempt(() => readFileSync(`/proc/${pid}/stat`, "latin1").split(") ").at(-1)?.split(" "));
  return fields?.[0] === "Z" ? "ended" : (fields?.[19] ?? "0");
}

function isRunning(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== "EPERM") return false;
  }
  const now = startOf(pid);
  return now === "0" || now === start;
}

function lastChange(path: string): number {
  const inside = attempt(() => readdirSync(path).map((name) => join(path, name))) ?? [];
  return Math.max(...[path, ...inside].map((each) => attempt(() => lstatSync(onDisk(each)).mtimeMs) ?? 0));
}

/** A fresh path in `folder` for work on the file or folder called `name`. */
export function temporaryPath(folder: string, name: string, kind: TemporaryKind): string {
  const owner = `${machine()}-${process.pid}-${startOf(process.pid)}`;
  return join(folder, `.${stemOf(name)}.xmlx-${owner}-${Math.random().toString(36).slice(2, 10)}.${kind}`);
}

/** What runs, past or present, keep in `folder` for their work on `name`. */
export function leftovers(folder: string, name: string): Leftover[] {
  const stem = stemOf(name);
  return (attempt(() => readdirSync(onDisk(folder))) ?? []).flatMap((entry): Leftover[] => {
    const parts = entry[0] === "." ? NAME.exec(entry) : null;
    if (parts?.[1] !== stem) return [];
    const found = { path: join(folder, entry), kind: parts[5], pid: Number(parts[3]) };
    if (parts[2] === machine()) return [{ ...found, owner: isRunning(found.pid, parts[4]) ? "alive" : "dead" }];
    return [{ ...found, owner: Date.now() - lastChange(found.path) > FOREIGN_PATIENCE_MS ? "dead" : "unknown" }];
  });
}

const held = new Set<string>();

function discardAll(): void {
  for (const path of held) discard(path);
}

/** A path for a temporary file or folder, which is removed at exit. Those that dead runs left for `name` go now. */
export function claimTemporary(folder: string, name: string): string {
  for (const { path, kind, owner } of leftovers(folder, name)) if (kind === "tmp" && owner === "dead") discard(path);
  const path = temporaryPath(folder, name, "tmp");
  if (held.size === 0) process.on("exit", discardAll);
  held.add(path);
  return path;
}

/** Removes a temporary, if it is still there. Never throws. */
export function discard(path: string): void {
  attempt(() => rmSync(onDisk(path), { recursive: true, force: true }));
  if (held.delete(path) && held.size === 0) process.off("exit", discardAll);
}
