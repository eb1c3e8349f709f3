import { readFileSync } from "node:fs";

/** A file of this package, by its path from the root. This module lies two folders down, in src/ as in dist/. */
export function packageFile(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}

export function ownVersion(): string {
  return JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version;
}
