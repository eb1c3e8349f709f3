import { isBlankCode } from "../../names.ts";
import type { Layout } from "../layout.ts";
import { type Box, buildBoxes } from "./boxes.ts";
import { type Break, type Breaks, findBreaks } from "./breaks.ts";
import { frozenOffsets } from "./frozen.ts";
import { type Gap, type HtmlParent, isElement, type Page, parsePage } from "./page.ts";

/** Deeper content is indented no further, or the output would grow with the square of the depth. */
const MAX_INDENT_LEVELS = 256;
/** Beside these scripts a browser may drop a line break where it would show a space. */
const UNSPACED_SCRIPT = /[\u0e00-\u0eff\u200b\u2e80-\ua4cf\uf900-\ufaff\uff00-\uffef\ud840-\ud8bf]/;

/** Copies a page's source, replacing only runs of whitespace, and only where that cannot show. */
export class Rewriter {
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
