// What all the rest stands on: errors, the ways of the runtime with text and bytes, and sources of bytes.

export { figure, plural } from "./errors/counts.ts";
export { EXCERPT_REACH, excerptOf, placeInText, quote } from "./errors/excerpt.ts";
export { Fault, type FaultDetails } from "./errors/fault.ts";
export { knownOptions, type OptionNames } from "./errors/known-options.ts";
export { formatPlace, LocatedError, MappingError, type Place, XmlError } from "./errors/located-error.ts";
export { nearest, unlikeness } from "./errors/nearest.ts";
export { currentWording, option, setWording, type Wording } from "./errors/option-names.ts";
export { fromPortable, type PortableError, toPortable } from "./errors/portable.ts";
export { messageOf, RunError, UsageError } from "./errors/run-error.ts";
export { shownName, URL_START } from "./errors/shown-name.ts";
export { warnProgram } from "./errors/warn-program.ts";
export { condensed, type Warnings } from "./errors/warnings.ts";
export { grouped } from "./grouped.ts";
export {
  concatBytes,
  hasBytesAt,
  indexOfText,
  isBytes,
  isUtf8,
  latin1Bytes,
  latin1Text,
  NO_BYTES,
  sameBytes,
  swapPairs,
  utf8Bytes,
  utf8Length,
  utf8Text,
  utf16Bytes,
  utf16Text,
} from "./platform/bytes.ts";
export { type Disk, NO_DISK, type SchemaStore } from "./platform/disk.ts";
export { platform } from "./platform/platform.ts";
export { shareThread } from "./platform/share-thread.ts";
export { type Bundle, bundled, isBundle, type SmallInput, type Unopened } from "./source/bundle.ts";
export { type ByteReader, PeekableReader, piecesOf, readFully } from "./source/byte-reader.ts";
export { type ByteSource, blobName, isBlob, type SourceAddress } from "./source/byte-source.ts";
export { failInput, type Ignored, type IgnoredFor, type Listener } from "./source/listener.ts";
export { ByteBudget, checkSize } from "./source/max-bytes.ts";
export { type ArchiveFormat, type Compression, formatOf, isCms, tellsFormat } from "./source/packing.ts";
export { RangeReader } from "./source/range-reader.ts";
export type { ClosableSource, Content, NamedStream, Reader, Seekable, Source } from "./source/source.ts";
export type { SpareThreads } from "./source/spare-threads.ts";
export { checkRange, kindOf, openContent, rangeOf, type Served, type Stored, sourceOf } from "./source/stored.ts";
export { abandon, deferErrors, isStream, StreamReader } from "./source/stream-reader.ts";
export { tuning } from "./source/tuning.ts";
