// What the build for Node has in place of core/base/platform/libraries.ts: each library loads at its first use.
import type * as Libraries from "../core/base/platform/libraries.ts";

function once<Library>(load: () => Library): () => Library {
  let library: Library | undefined;
  return () => (library ??= load());
}

export const loadEntities: typeof Libraries.loadEntities = once(() => require("entities/decode"));
export const loadLuxon: typeof Libraries.loadLuxon = once(() => require("luxon"));
export const loadParse5: typeof Libraries.loadParse5 = once(() => require("parse5"));
export const loadPicomatch: typeof Libraries.loadPicomatch = once(() => require("picomatch/posix.js"));
export const loadSax: typeof Libraries.loadSax = once(() => require("sax"));
