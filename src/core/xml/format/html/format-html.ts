// Writes an HTML page anew, with other whitespace and the same rendering.
import {
  concatBytes,
  isUtf8,
  knownOptions,
  latin1Bytes,
  latin1Text,
  option,
  platform,
  type Source,
  sameBytes,
  tuning,
  UsageError,
  utf8Text,
  XmlError,
} from "../../../base/index.ts";
import { decoderFor, type Encoding, encodingNamed, isWide, sniffEncoding, UTF_8 } from "../../encodings/encoding.ts";
import { isBlankCode } from "../../names.ts";
import { sizeText } from "../../refusals.ts";
import { encodeText, LAYOUT_OPTIONS, type Layout, type LayoutOptions, resolveLayout } from "../layout.ts";
import type { FormatJob } from "../xml/format.ts";
import { type Box, type Break, type Breaks, buildBoxes, findBreaks } from "./breaks.ts";
import { type Gap, type HtmlParent, isElement, type Page, parsePage } from "./page.ts";

const TEMPLATE_CLOSERS: Record<string, string> = { "{{": "}}", "{%": "%}", "{#": "#}", "<%": "%>", "<?": "?>" };
const FRONT_MATTER = /^(---|\+\+\+)\r?\n.*?\n\1(?:\r?\n|$)/s;

/**
 * Marks with 1 each offset before which whitespace must stay as it is: within a template's tags and front matter,
 * and in a table from which the parser moves text out, since whitespace would go along and show.
 */
function frozenOffsets(html: string, page: Page): Uint8Array {
  const frozen = new Uint8Array(html.length + 1);
  const frontMatter = FRONT_MATTER.exec(html);
  if (frontMatter !== null) frozen.fill(1, 0, frontMatter[0].length + 1);

  const opener = /\{[{%#]|<[%?]/g;
  const neverClosed = new Set<string>();
  for (let match = opener.exec(html); match !== null; match = opener.exec(html)) {
    if (neverClosed.has(match[0])) continue;
    const close = html.indexOf(TEMPLATE_CLOSERS[match[0]], opener.lastIndex);
    if (close < 0) neverClosed.add(match[0]);
    else {
      frozen.fill(1, match.index + 1, close + 2);
      opener.lastIndex = close + 2;
    }
  }

  for (const table of page.tangled) {
    const location = isElement(table) ? table.sourceCodeLocation : undefined;
    if (location) frozen.fill(1, location.startOffset, location.endOffset + (location.endTag ? 0 : 1));
  }
  return frozen;
}

/** Deeper content is indented no further, or the output would grow with the square of the depth. */
const MAX_INDENT_LEVELS = 256;
/** Beside these scripts a browser may drop a line break where it would show a space. */
const UNSPACED_SCRIPT = /[\u0e00-\u0eff\u200b\u2e80-\ua4cf\uf900-\ufaff\uff00-\uffef\ud840-\ud8bf]/;

/** Copies a page's source, replacing only runs of whitespace, and only where that cannot show. */
class Rewriter {
  readonly #html: string;
  readonly #layout: Layout;
  readonly #page: Page;
  readonly #boxes: ReadonlyMap<HtmlParent, Box>;
  readonly #breaks: Breaks;
  readonly #frozen: Uint8Array;
  /** What a line break within text is minified to. */
  readonly #wordGap: string;
  #output = "";
  #copied = 0;

  constructor(html: string, layout: Layout) {
    this.#html = html;
    this.#layout = layout;
    this.#page = parsePage(html);
    this.#boxes = buildBoxes(this.#page);
    this.#breaks = findBreaks(this.#page, this.#boxes);
    this.#frozen = frozenOffsets(html, this.#page);
    this.#wordGap = UNSPACED_SCRIPT.test(html) ? layout.eol : " ";
  }

  rewrite(): string {
    const texts = [...this.#breaks.beforeText].sort(([a], [b]) => b - a);
    for (const stretch of this.#page.stretches) {
      const end = Math.min(stretch.end, this.#html.length);
      let textStart = stretch.start;
      while (textStart < end && isBlankCode(this.#html.charCodeAt(textStart))) textStart++;
      let textEnd = end;
      while (textEnd > textStart && isBlankCode(this.#html.charCodeAt(textEnd - 1))) textEnd--;
      if (textStart < end) {
        // A text node can start in an earlier, blank stretch, and go on past a stray tag.
        let beforeText: Break | undefined;
        while (texts.length > 0 && texts[texts.length - 1][0] < end) beforeText = texts.pop()?.[1];
        this.#gap(stretch.start, textStart, stretch.firstHost, stretch.reopensElement ? undefined : beforeText);
        this.#text(textStart, textEnd, stretch);
      }
      const trailingStart = textStart < end ? textEnd : stretch.start;
      const inert = !stretch.reopensElement || textStart < end;
      if (stretch === this.#page.stretches.at(-1)) this.#finish(trailingStart, stretch.lastHost, inert);
      else this.#gap(trailingStart, end, stretch.lastHost, inert ? this.#breaks.beforeMarkup.get(end) : undefined);
    }
    return this.#output + this.#html.slice(this.#copied);
  }

  /** Whitespace, or none, beside a tag. */
  #gap(start: number, end: number, hostNode: HtmlParent, place: Break | undefined): void {
    const host = this.#editable(hostNode);
    if (host === undefined || this.#frozen[end]) return;
    const hasLineEnd = /[\r\n]/.test(this.#html.slice(start, end));
    if (place !== undefined && vanishesFrom(host, place.within)) {
      if (this.#layout.minify || start === 0) this.#replace(start, end, "");
      else if (place.wanted || hasLineEnd) this.#replace(start, end, this.#newLine(place.depth));
    } else if (hasLineEnd) {
      const closesHost = isElement(host.node) && host.node.sourceCodeLocation?.endTag?.startOffset === end;
      const depth = closesHost ? (host.parent?.depth ?? 0) : host.depth;
      this.#replace(start, end, this.#layout.minify ? this.#wordGap : this.#newLine(depth));
    }
  }

  /** Indents the lines of a text anew. One blank line stays wherever there are any. */
  #text(start: number, end: number, { firstHost, lastHost }: Gap): void {
    const host = this.#editable(lastHost);
    if (host === undefined || this.#editable(firstHost) === undefined) return;
    for (const { 0: run, index } of this.#html.slice(start, end).matchAll(/[ \t\r\n]+/g)) {
      const runEnd = start + index + run.length;
      if (run === " " || !/[\r\n]/.test(run) || this.#frozen[runEnd]) continue;
      const blankLine = run.indexOf("\n") < run.lastIndexOf("\n") ? this.#layout.eol : "";
      this.#replace(start + index, runEnd, this.#layout.minify ? this.#wordGap : blankLine + this.#newLine(host.depth));
    }
  }

  /** Ends the output with a line end, unless the source stops short where one would count. */
  #finish(start: number, hostNode: HtmlParent, inert: boolean): void {
    const { length } = this.#html;
    const host = this.#editable(hostNode);
    if (host === undefined || !this.#page.endsInText || this.#frozen[length]) return;
    if (start < length || (inert && vanishesFrom(host, undefined))) this.#replace(start, length, this.#layout.eol);
  }

  #editable(node: HtmlParent): Box | undefined {
    const box = this.#boxes.get(node);
    return box?.verbatim ? undefined : box;
  }

  #newLine(depth: number): string {
    const { eol, prefix, indent } = this.#layout;
    return eol + prefix + indent.repeat(Math.min(depth, MAX_INDENT_LEVELS));
  }

  #replace(start: number, end: number, whitespace: string): void {
    this.#output += this.#html.slice(this.#copied, start) + whitespace;
    this.#copied = end;
  }
}

/**
 * Whitespace meant for the content of one element lands in another, the host, where tags are left out.
 * This tells whether it is as invisible there: at the end of elements that are about to close, or before implied ones.
 */
function vanishesFrom(host: Box, meantFor: Box | undefined): boolean {
  let written = meantFor;
  while (written?.parent !== undefined && written.startTagAt === undefined) written = written.parent;
  for (let box: Box | undefined = host; box !== meantFor && box !== written; box = box.parent) {
    if (box === undefined || box.depth < (written?.depth ?? 0) || box.decorated) return false;
  }
  return true;
}

export type HtmlFormatOptions = LayoutOptions;

/**
 * Lays out an HTML page or fragment so that it renders as before: blocks on their own lines, inline content together.
 * Only whitespace changes. No tag is added or removed, and `pre`, `textarea`, `script` and `style` stay as they are.
 */
export function formatHtml(html: string, given: HtmlFormatOptions = {}): string {
  const options = knownOptions("formatHtml", LAYOUT_OPTIONS, given);
  if (typeof html !== "string") throw new UsageError(`formatHtml takes a string, but was given ${typeof html}`);
  // The last line end is one that formatting writes, so a page with both kinds formats the same a second time.
  const layout = resolveLayout(options, html.slice(Math.max(0, html.lastIndexOf("\n") - 1)));
  const mark = html.startsWith("\uFEFF") ? "\uFEFF" : "";
  const source = html.slice(mark.length);
  if (!/[^ \t\r\n]/.test(source)) return mark;
  return mark + layout.prefix + new Rewriter(source, layout).rewrite();
}

/** How far a browser looks for a page's charset. */
const HEAD_LENGTH = 1024;

async function readWhole(source: Source, limit: number): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  const staging = platform.allocate(tuning.readSize);
  for (let total = 0; total <= limit; ) {
    const length = await source.read(staging);
    if (length === 0) return concatBytes(parts);
    parts.push(staging.slice(0, length));
    total += length;
  }
  throw new XmlError(
    "record-too-large",
    `the page is larger than the limit of ${sizeText(limit)} (${option("maxRecord")})`,
    {
      file: source.name,
    },
  );
}

function encodingOf(page: Uint8Array, named: string | undefined): Encoding {
  const sniffed = sniffEncoding(page)?.encoding;
  const given = named === undefined ? undefined : encodingNamed(named);
  if (given !== undefined && given.family !== sniffed?.family) return given;
  if (sniffed !== undefined || isUtf8(page)) return sniffed ?? UTF_8;
  const label = /<meta\s[^>]*charset\s*=\s*["']?([\w-]+)/i.exec(latin1Text(page, 0, HEAD_LENGTH))?.[1];
  const declared = encodingNamed(label ?? "latin1");
  return declared === undefined || isWide(declared) ? UTF_8 : declared;
}

/** Formats a page in its own encoding, and says whether the output differs from it. */
export async function formatHtmlSource(source: Source, { rules, layout, write }: FormatJob): Promise<boolean> {
  const page = await readWhole(source, rules.maxRecord);
  const encoding = encodingOf(page, rules.encoding);
  const format = (text: string, { indent, prefix, eol, minify }: typeof layout): string => {
    try {
      return formatHtml(text, { indent, prefix, eol, minify });
    } catch (error) {
      throw error instanceof XmlError ? new XmlError(error.code, error.reason, { ...error, file: source.name }) : error;
    }
  };
  let bytes: Uint8Array;
  if (isWide(encoding) || (encoding === UTF_8 && isUtf8(page))) {
    const text = encoding === UTF_8 ? utf8Text(page) : decoderFor(encoding)(page, true);
    if (!sameBytes(encodeText(text, encoding), page)) {
      throw new XmlError("bad-encoding", `found bytes that are not ${encoding.name}`, { file: source.name });
    }
    bytes = encodeText(format(text, layout), encoding);
  } else {
    // Markup and whitespace are ASCII in all of these, so each byte can pass as a character, and come back the same.
    const { indent, prefix } = resolveLayout(layout, "");
    const asBytes = (text: string): string => latin1Text(encodeText(text, encoding));
    const mark = page.subarray(0, sniffEncoding(page)?.mark ?? 0);
    const text = latin1Text(page, mark.length);
    const formatted = format(text, { ...layout, indent: asBytes(indent), prefix: asBytes(prefix) });
    bytes = concatBytes([mark, latin1Bytes(formatted)]);
  }
  await write({ bytes, encoding });
  return !sameBytes(bytes, page);
}
