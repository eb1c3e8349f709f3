// Compression and archives.

export type { Layer } from "./archives.ts";
export type { BlockReply, BlockRequest } from "./bzip2/block.ts";
export { extensionOf, hidesContent, namesArchive, namesPacked, XML_EXTENSIONS } from "./extensions.ts";
export type { SmallMember } from "./member.ts";
export { ANY_DEPTH, choose, GLOB, matchesName, stepsOf } from "./names.ts";
