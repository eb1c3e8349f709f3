// Tells whether dist/ was built from the source as it is now. Tests import the source, but threads and the command
// load dist/, so on a stale one they would mix two versions.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { globSync } from "tinyglobby";

const STAMP = "dist/.stamp";

function digest() {
  const hash = createHash("sha1");
  for (const file of globSync("src/**/*.ts").sort()) hash.update(file).update(readFileSync(file));
  return hash.digest("hex");
}

export const writeStamp = () => writeFileSync(STAMP, digest());

/** Vitest calls this before any test. */
export function setup() {
  if (existsSync(STAMP) && readFileSync(STAMP, "utf8") === digest()) return;
  throw new Error("dist/ was not built from the source as it is now: run npm run build");
}
