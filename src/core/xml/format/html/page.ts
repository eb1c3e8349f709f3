import type * as Parse5 from "parse5";
import { XmlError } from "../../../base/index.ts";
import { loadParse5 } from "../../../base/platform/libraries.ts";

export type HtmlNode = Parse5.DefaultTreeAdapterTypes.ChildNode;
export type HtmlParent = Parse5.DefaultTreeAdapterTypes.ParentNode;
export type HtmlElement = Parse5.DefaultTreeAdapterTypes.Element;

/** The source between two tags, comments or doctypes, even if there is none. */
export interface Gap {
  start: number;
  end: number;
  /** The nodes that would receive whitespace written at its start and at its end. */
  firstHost: HtmlParent;
  lastHost: HtmlParent;
  /** Whether any text here, whitespace too, opens again a formatting element that was left unclosed. */
  reopensElement: boolean;
}

/** A parsed page, with what the tree alone does not tell about its source. */
export interface Page {
  root: HtmlParent;
  stretches: Gap[];
  /** The text of each `<style>`. */
  styleSheets: string[];
  /** Tables, or the parents of rows without a table, whose stray content the parser has moved out. */
  tangled: Set<HtmlParent>;
  /** Where the last content starts: a `</body>` or `</html>` before that does not end anything. */
  lastContentAt: number;
  /** Whether the source ends in text, and not within a tag, a comment or a script. */
  endsInText: boolean;
}

type PageReader = (html: string, isTablePart: boolean) => Page;

const TABLE_PART = /^(?:caption|col|colgroup|tbody|td|tfoot|th|thead|tr)$/i;
// Each paragraph gets a copy of every formatting element left open before it, so the tree may be the page's square.
const REOPENED_FREELY = 100_000;
const CHARACTERS_PER_REOPENED = 4;
let read: PageReader | undefined;

/** Parses a page or a fragment as a browser would. */
export function parsePage(html: string): Page {
  read ??= pageReader(loadParse5());
  // A document drops rows and cells that stand outside a table. A fragment keeps them, but drops <html> and <body>.
  for (const [, name] of html.matchAll(/<!--.*?(?:-->|$)|<([a-z][^\s/>]*)/gis)) {
    if (name !== undefined) return read(html, TABLE_PART.test(name));
  }
  return read(html, false);
}

export const isElement = (node: HtmlNode | HtmlParent): node is HtmlElement => "tagName" in node;

/** A template keeps its children in a fragment of its own. */
export const contentOf = (node: HtmlParent): HtmlParent => ("content" in node ? node.content : node);

export const childrenOf = (node: HtmlParent): HtmlNode[] => contentOf(node).childNodes;

export const ownText = (element: HtmlElement): string =>
  element.childNodes.map((child) => ("value" in child ? child.value : "")).join("");

function pageReader({ Parser, TokenizerMode }: typeof Parse5): PageReader {
  /** Notes the parser's state around each tag: stray tags and unclosed elements leave no trace in the tree. */
  class WatchedParser extends Parser<Parse5.DefaultTreeAdapterMap> {
    readonly stretches: Gap[] = [];
    readonly styles: HtmlElement[] = [];
    readonly tangled = new Set<HtmlParent>();
    lastContentAt = 0;
    endsInText = true;
    /** The parser hands itself a token again when it changes mode. */
    #handling = false;
    #endsAgain = false;
    #reopened = 0;

    beginStretch(start: number): void {
      const host = this.#host();
      const entry = this.activeFormattingElements.newest;
      const reopensElement = entry !== null && "element" in entry && !this.openElements.contains(entry.element);
      this.stretches.push({ start, end: start, firstHost: host, lastHost: host, reopensElement });
    }

    override onStartTag(token: Parse5.Token.TagToken): void {
      this.#noteContent(token);
      this.#around(token, () => super.onStartTag(token));
      const host = this.#host();
      if (token.tagName === "style" && isElement(host) && host.tagName === "style") this.styles.push(host);
    }

    override onEndTag(token: Parse5.Token.TagToken): void {
      if (token.tagName === "br" || token.tagName === "p") this.#noteContent(token);
      this.#around(token, () => super.onEndTag(token));
    }

    override onComment(token: Parse5.Token.CommentToken): void {
      this.#around(token, () => super.onComment(token));
    }

    override onDoctype(token: Parse5.Token.DoctypeToken): void {
      this.#around(token, () => super.onDoctype(token));
    }

    override onCharacter(token: Parse5.Token.CharacterToken): void {
      this.#noteContent(token);
      super.onCharacter(token);
    }

    // The parser ends each open <template> by calling this again, last thing. A loop keeps that off the stack.
    override onEof(token: Parse5.Token.EOFToken): void {
      this.#endsAgain = true;
      if (this.#handling) return;
      this.#handling = true;
      this.#endStretch(token.location?.startOffset ?? 0);
      this.endsInText = this.tokenizer.state === TokenizerMode.DATA;
      while (this.#endsAgain) {
        this.#endsAgain = false;
        super.onEof(token);
      }
    }

    override _reconstructActiveFormattingElements(): void {
      const { stackTop } = this.openElements;
      super._reconstructActiveFormattingElements();
      this.#reopened += this.openElements.stackTop - stackTop;
      const { offset, line, col: column } = this.tokenizer.preprocessor;
      if (this.#reopened <= REOPENED_FREELY + offset / CHARACTERS_PER_REOPENED) return;
      const reason = `a browser would open unclosed elements such as <font> again ${this.#reopened} times up to here`;
      throw new XmlError("too-deep", reason, { line, column, hint: "close these elements, or remove them" });
    }

    override _findFosterParentingLocation() {
      const location = super._findFosterParentingLocation();
      this.tangled.add(location.beforeElement ?? location.parent);
      return location;
    }

    #host(): HtmlParent {
      return this.openElements.current ?? this.document;
    }

    #noteContent({ location }: Parse5.Token.Token): void {
      this.lastContentAt = location?.startOffset ?? this.lastContentAt;
    }

    #endStretch(end: number): void {
      const stretch = this.stretches[this.stretches.length - 1];
      stretch.end = Math.max(end, stretch.start);
      stretch.lastHost = this.#host();
    }

    #around({ location }: Parse5.Token.Token, handle: () => void): void {
      if (this.#handling || location === null) {
        handle();
        return;
      }
      this.#handling = true;
      this.#endStretch(location.startOffset);
      handle();
      this.beginStretch(location.endOffset);
      this.#handling = false;
    }
  }

  return (html, isTablePart) => {
    const options = { sourceCodeLocationInfo: true };
    const parser = isTablePart
      ? (WatchedParser.getFragmentParser<Parse5.DefaultTreeAdapterMap>(null, options) as WatchedParser)
      : new WatchedParser(options);
    parser.beginStretch(0);
    parser.tokenizer.write(html, true);
    const { document: root, stretches, tangled, lastContentAt, endsInText } = parser;
    return { root, stretches, styleSheets: parser.styles.map(ownText), tangled, lastContentAt, endsInText };
  };
}
