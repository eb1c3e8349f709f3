// What only Node has, and several layers need.

export { asBuffer } from "./as-buffer.ts";
export { jobCount } from "./cores.ts";
export { nodeDisk } from "./disk.ts";
export { entriesOf, onDisk, realPath } from "./file-names.ts";
export { changedInput, type FileAddress, fileSource, versionOf } from "./file-source.ts";
export { codeOf, descriptorOutput, streamOutput, writeFailure, writing } from "./output.ts";
export { packageFile, VERSION } from "./package-file.ts";
export { TemporaryFile } from "./temporary-file.ts";
export { attempt, folderError, systemReason, unreadable } from "./unreadable.ts";
