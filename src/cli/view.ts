// XML and HTML for a person to read: syntax colour, line numbers, and no control characters.

import type { Decode } from "../core/base/platform/web.ts";
import { decoderFor, type Encoding, type Piece } from "../core/xml/index.ts";

const [NAME, ATTRIBUTE, VALUE, REFERENCE, ASIDE, DEFAULT] = [34, 36, 32, 33, 90, 39];

/** No alternative can fail once it has begun, so that broken markup takes linear time. */
const TOKEN =
  /<!--[\s\S]*?(?:-->|$)|<!\[CDATA\[[\s\S]*?(?:\]\]>|$)|<\?[\s\S]*?(?:\?>|$)|<![^<>]*>?|<\/?[\p{L}_:][^<>"']*(?:(?:"[^"<]*"?|'[^'<]*'?)[^<>"']*){0,1000}>?|&#?[\w.:-]+;/gu;
const TAG_PART = /^<\/?[^\s/>]+|\/?>$|"[^"]*"?|'[^']*'?|[^\s="'/>]+/g;
const CDATA_ENDS = /^<!\[CDATA\[|\]\]>$/g;

/** Whether standard output should be coloured. FORCE_COLOR outranks NO_COLOR, as it does in Node. */
export function wantsColour(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== "0" && FORCE_COLOR !== "false";
  return !NO_COLOR && TERM !== "dumb" && process.stdout.isTTY === true;
}

/** Each line is coloured by itself, since pagers reset the colour at a line end. */
function paint(colour: number, text: string): string {
  return text.replace(/[^\r\n]+/g, (line) => `\x1b[${colour}m${line}\x1b[${DEFAULT}m`);
}

function paintTagPart(part: string): string {
  if (part[0] === '"' || part[0] === "'") return paint(VALUE, part);
  return paint(part[0] === "<" || part.endsWith(">") ? NAME : ATTRIBUTE, part);
}

function paintToken(token: string): string {
  if (token[0] === "&") return paint(REFERENCE, token);
  if (token.startsWith("<![CDATA[")) return token.replace(CDATA_ENDS, (end) => paint(ASIDE, end));
  return token[1] === "!" || token[1] === "?" ? paint(ASIDE, token) : token.replace(TAG_PART, paintTagPart);
}

/** It adds escape sequences and changes nothing else, whatever the text is. */
export function colourXml(text: string): string {
  return text.replace(TOKEN, paintToken);
}

/** How much can be coloured before more text arrives. Of `<a>x<b id="1` it is `<a>x`, as the last tag is cut short. */
function colourableLength(text: string): number {
  let end = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    end = index + token.length;
    if (end === text.length) return index;
  }
  const cut = text.slice(end).search(/<\/?$|&#?[\w.:-]*$/);
  return cut < 0 ? text.length : end + cut;
}

interface ViewOptions {
  readonly colours: boolean;
  readonly numbersLines: boolean;
  /** Control characters in the input must not reach a terminal as commands for it. */
  readonly isTerminal: boolean;
}

const NUMBER_WIDTH = 6;

/** Turns the formatted bytes of one input into text for a person to read. */
export class View {
  readonly #options: ViewOptions;
  #encoding: Encoding | undefined;
  #decode: Decode | undefined;
  /** Text that waits for the end of its markup. */
  #waiting = "";
  /** Long markup is looked at again only when it has doubled, which keeps the work linear. */
  #waitsFor = 0;
  #line = 0;
  #isAtLineStart = true;

  constructor(options: ViewOptions) {
    this.#options = options;
  }

  show({ bytes, encoding }: Piece): string {
    const isFirst = encoding !== this.#encoding;
    if (this.#decode === undefined || isFirst) {
      this.#encoding = encoding;
      this.#decode = decoderFor(encoding);
    }
    let text = this.#decode(bytes, false);
    if (isFirst) text = text.replace(/^\ufeff/, "");
    if (this.#options.isTerminal) text = text.replace(/[^\P{Cc}\r\n\t]/gu, "\ufffd");
    if (!this.#options.colours) return this.#numbered(text);
    this.#waiting += text;
    if (this.#waiting.length < this.#waitsFor) return "";
    const ready = this.#waiting.slice(0, colourableLength(this.#waiting));
    this.#waiting = this.#waiting.slice(ready.length);
    this.#waitsFor = 2 * this.#waiting.length;
    return this.#numbered(colourXml(ready));
  }

  end(): string {
    return this.#numbered(colourXml(this.#waiting));
  }

  #numbered(text: string): string {
    if (!this.#options.numbersLines) return text;
    return text.replace(/[^\n]+\n?|\n/g, (line) => {
      const number = this.#isAtLineStart ? `${String(++this.#line).padStart(NUMBER_WIDTH)}  ` : "";
      this.#isAtLineStart = line.endsWith("\n");
      return number + line;
    });
  }
}
