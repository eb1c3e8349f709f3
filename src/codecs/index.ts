// Compression and archives.

export type { Layer } from "./archives.ts";
export type { BlockReply, BlockRequest } from "./bzip2/block.ts";
export type { SmallMember } from "./member.ts";
export {
  ANY_DEPTH,
  choose,
  extensionOf,
  GLOB,
  hidesContent,
  matchesName,
  namesArchive,
  namesPacked,
  stepsOf,
  XML_EXTENSIONS,
} from "./names.ts";
