import type { Decode } from "../core/base/platform/web.ts";
import type { Piece } from "../core/xml/index.ts";
import { decoderFor, type Encoding } from "../core/xml/index.ts";
import { colourableLength, colourXml } from "./colour.ts";

export interface ViewOptions {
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
