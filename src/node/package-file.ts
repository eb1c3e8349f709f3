import { dirname, join, resolve } from "node:path";
import manifest from "../../package.json" with { type: "json" };

export const VERSION: string = manifest.version;

/** Where this code lies: two folders below the package's root, in src/ as in dist/, or else in a user's bundle. */
export function codeFolder(): string {
  // A bundle that is an ES module has no __dirname.
  return typeof __dirname === "string" ? __dirname : dirname(resolve(process.argv[1] ?? "main"));
}

/** A file of this package, by its path from the root. A user's bundle has none of them. */
export const packageFile = (path: string): string => join(codeFolder(), "../..", path);
