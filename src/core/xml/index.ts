// Reading XML: the WebAssembly kernel, the scanner that runs it over a source, DTDs, encodings and the formatters.

export {
  decoderFor,
  decodeText,
  type Encoding,
  encodingNamed,
  ISO_2022_JP,
  isWide,
  UTF_8,
} from "./encodings/encoding.ts";
export { shiftFlipper } from "./encodings/transcoder.ts";
export { checkGrowth } from "./entities.ts";
export { formatHtml, formatHtmlSource, type HtmlFormatOptions } from "./format/html/format-html.ts";
export { encodeText, type LayoutOptions, resolveLayout } from "./format/layout.ts";
export { type FormatJob, type FormatOptions, format, formatSource } from "./format/xml/format.ts";
export type { Piece } from "./format/xml/formatter.ts";
export { faultInText, graft } from "./graft.ts";
export { adoptKernelModule, explainTrap, Kernel, type KernelModule, kernelModule } from "./kernel/kernel.ts";
export {
  answersToBareName,
  bindingsOf,
  declaredPrefix,
  localNameOf,
  type NamespaceScope,
  Path,
  prefixOf,
  resolvePrefix,
  XML_NAMESPACE,
  XSI_NAMESPACE,
} from "./kernel/path.ts";
export { isTextKind, Tape } from "./kernel/tape.ts";
export {
  mergeRepairs,
  REPAIR_WORDS,
  type Repair,
  type RepairKind,
  repairText,
  withoutLenient,
} from "./lenient/repairs.ts";
export { attributeMarkup, declarationMarkup, escapeText, markupBetween, markupOf, openingOf } from "./markup.ts";
export { ILLEGAL_CHAR, isBlankCode, isXmlName, NC_NAME_CHAR, NC_NAME_START } from "./names.ts";
export { startsLikeXml } from "./not-xml.ts";
export {
  DEFAULT_MAX_RECORD,
  type ExternalDtd,
  INPUT_OPTIONS,
  type InputOptions,
  type InputRules,
  inputRules,
  maxBytesOf,
  wholeNumber,
} from "./options.ts";
export { Origins } from "./origins.ts";
export { isNilAttribute, type PathObserver, PathTable, type Prolog, SeenPaths } from "./path-table.ts";
export { sizeText, tooLarge, truncation } from "./refusals.ts";
export { checkSource, Feed, fillWindow, loadWindow, MOST_KEPT, scanWindow, withSpareScanner } from "./scan.ts";
export type { ScanMode } from "./scan-state.ts";
export { Scanner } from "./scanner.ts";
export { type Position, SourceText } from "./source-text.ts";
export { InputWindow } from "./window.ts";
