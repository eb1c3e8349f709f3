import { fstatSync, type Stats } from "node:fs";
import { resolve } from "node:path";
import type { NamedStream, Reader } from "../../core/base/index.ts";
import { UsageError } from "../../core/base/index.ts";
import { locatorOf, statOf } from "../input/stored.ts";
import { namesBucket } from "../s3/address.ts";

const identityOf = (stats: Stats | undefined): string | undefined =>
  stats?.isFile() ? `${stats.dev} ${stats.ino}` : undefined;

function inputIdentity(input: Reader | NamedStream): string | undefined {
  const { name, content } = locatorOf(input);
  if (content instanceof URL) return name;
  if (name === "<stdin>" && typeof content !== "string") return identityOf(fstatSync(0));
  return name === undefined ? undefined : identityOf(statOf(name));
}

/** Refuses to write over an input, under whatever name, or to write two things to one file. */
export function refuseClashes(
  outputs: readonly (string | undefined)[],
  inputs: readonly (Reader | NamedStream)[],
): void {
  const taken = new Set<string>();
  const existing = new Map<string, string>();
  for (const path of outputs) {
    const stats = path === undefined ? undefined : statOf(path);
    if (path === undefined || (stats !== undefined && !stats.isFile())) continue;
    const identity = namesBucket(path) ? path : identityOf(stats);
    if (taken.has(identity ?? resolve(path)))
      throw new UsageError(`${path} is named as two outputs`, "give each its own file");
    taken.add(identity ?? resolve(path));
    if (identity !== undefined) existing.set(identity, path);
  }
  if (existing.size === 0) return;
  for (const input of inputs) {
    const path = existing.get(inputIdentity(input) ?? "");
    if (path !== undefined)
      throw new UsageError(`${path} is an input, and would be overwritten`, "write to another file");
  }
}
