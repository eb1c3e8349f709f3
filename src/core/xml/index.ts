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
export { checkGrowth } from "./entities.ts";
export { attributeMarkup, declarationMarkup, escapeText } from "./escape.ts";
export { Feed } from "./feed.ts";
export { encodeText } from "./format/encode.ts";
export { formatHtml, type HtmlFormatOptions } from "./format/html/format-html.ts";
export { formatHtmlSource } from "./format/html-source.ts";
export { type LayoutOptions, resolveLayout } from "./format/layout.ts";
export { type FormatOptions, format } from "./format/xml/format.ts";
export { type FormatJob, formatSource } from "./format/xml/format-source.ts";
export type { Piece } from "./format/xml/formatter.ts";
export { adoptKernelModule, explainTrap, Kernel, type KernelModule, kernelModule } from "./kernel/kernel.ts";
export {
  answersToBareName,
  bindingsOf,
  declaredPrefix,
  localNameOf,
  type NamespaceScope,
  prefixOf,
  resolvePrefix,
  XML_NAMESPACE,
  XSI_NAMESPACE,
} from "./kernel/namespaces.ts";
export { Path } from "./kernel/path.ts";
export { isTextKind, Tape } from "./kernel/tape.ts";
export { mergeRepairs, REPAIR_WORDS, type Repair, type RepairKind, repairText } from "./lenient/repairs.ts";
export { markupBetween, markupOf, openingOf } from "./markup.ts";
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
export { isNilAttribute, type PathObserver, PathTable, type Prolog } from "./path-table.ts";
export { sizeText, tooLarge, truncation } from "./refusals.ts";
export { checkSource, fillWindow, loadWindow, scanWindow } from "./scan.ts";
export type { ScanMode } from "./scan-state.ts";
export { Scanner } from "./scanner.ts";
export { SeenPaths } from "./seen-paths.ts";
export { type Position, SourceText } from "./source-text.ts";
export { MOST_KEPT, withSpareScanner } from "./spare-scanner.ts";
export { InputWindow } from "./window.ts";
