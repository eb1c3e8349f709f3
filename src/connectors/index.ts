// Where inputs come from and outputs go: files, streams, HTTP, S3 and databases.

export type { Ending, ListedFile, LoadedFile } from "./database/database.ts";
export {
  checkDistinctNames,
  type DatabaseSink,
  folded,
  literal,
  quoted,
  rootOf,
  storedTables,
} from "./database/database.ts";
export { checkComments, formerChildren } from "./database/held.ts";
export { destinationOf } from "./destination.ts";
export { typeWithDigits } from "./duckdb/types.ts";
export { checkRewritable, openAtomicFile, rewritablePath } from "./files/atomic-file.ts";
export { refuseClashes } from "./files/clash.ts";
export { fileNames } from "./files/folder.ts";
export { expandFiles, expandReaders } from "./files/listing.ts";
export { readMappingFile } from "./files/mapping-file.ts";
export { syncPath } from "./files/replace.ts";
export { openStdout } from "./files/stdout.ts";
export { finishedName } from "./files/unfinished.ts";
export { heldWhile } from "./held-output.ts";
export { openRange, openSources, storedSize } from "./input/open.ts";
export { inputArguments, withFetchOptions } from "./input/remote.ts";
export { readSmall } from "./input/small.ts";
export { type Spool, spool } from "./input/spool.ts";
export { isReadOnce, type Locator, locatorOf, openStored, statOf } from "./input/stored.ts";
export { filePlace, folderPlace } from "./places.ts";
export {
  type Address,
  addressOf,
  asPrefix,
  below,
  isPrefix,
  KnownObject,
  namesBucket,
  type StoredObject,
  SUCCESS,
  urlOf,
} from "./s3/address.ts";
export { type OutStream, streamPlace } from "./stream-place.ts";
