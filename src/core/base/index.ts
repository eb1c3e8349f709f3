// What all the rest stands on: errors, the ways of the runtime with text and bytes, and sources of bytes.

export {
  Fault,
  type FaultDetails,
  formatPlace,
  fromPortable,
  LocatedError,
  MappingError,
  messageOf,
  type Place,
  type PortableError,
  RunError,
  toPortable,
  UsageError,
  XmlError,
} from "./errors/errors.ts";
export {
  currentWording,
  knownOptions,
  OPTION_MARK,
  type OptionNames,
  option,
  setWording,
  type Wording,
} from "./errors/option-names.ts";
export { condensed, type Warnings, warnProgram } from "./errors/warnings.ts";
export {
  EXCERPT_REACH,
  excerptOf,
  figure,
  nearest,
  placeInText,
  plural,
  quote,
  shownName,
  URL_START,
  unlikeness,
  widthOf,
} from "./errors/wording.ts";
export { grouped } from "./grouped.ts";
export { modelOf, ObjectLayout } from "./object-layout.ts";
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
  utf16EncodingOf,
  utf16Text,
} from "./platform/bytes.ts";
export { type Disk, NO_DISK, type SchemaStore } from "./platform/disk.ts";
export { platform } from "./platform/platform.ts";
export { shareThread } from "./platform/share-thread.ts";
export { ByteBudget, type ByteReader, checkSize, PeekableReader, piecesOf, readFully } from "./source/byte-reader.ts";
export { type ByteSource, blobName, isBlob, RangeReader, type SourceAddress } from "./source/byte-source.ts";
export { type ArchiveFormat, type Compression, formatOf, isCms, tellsFormat, unpackedName } from "./source/packing.ts";
export type { ClosableSource, Content, NamedStream, Reader, Seekable, Source, SpareThreads } from "./source/source.ts";
export {
  type Bundle,
  bundled,
  failInput,
  type Ignored,
  type IgnoredFor,
  isBundle,
  type Listener,
  type SmallInput,
  type Unopened,
} from "./source/source.ts";
export { checkRange, openContent, rangeOf, type Served, type Stored, sourceOf, typeInWords } from "./source/stored.ts";
export { abandon, deferErrors, isStream, StreamReader } from "./source/stream-reader.ts";
export { tuning } from "./source/tuning.ts";
