import { createRequire } from "node:module";

type Luxon = typeof import("luxon");
let loaded: Luxon | undefined;

/** Luxon, loaded on first use: few mappings need it, and converters are built synchronously. */
export function luxon(): Luxon {
  loaded ??= createRequire(import.meta.url)("luxon") as Luxon;
  return loaded;
}
