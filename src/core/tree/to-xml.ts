// A tree as XML. It does not recurse, since a document may be deeper than the stack.
import type { OptionNames } from "../base/index.ts";
import { UsageError } from "../base/index.ts";
import { Declarations } from "./declarations.ts";
import { type Aside, extrasOf, textWithSections, withAsides } from "./extras.ts";
import { isBlank, isText, type Parts, type Tree } from "./parts.ts";
import { type DocumentSource, type ElementSource, type Sourced, sourceOf } from "./source/source.ts";
import { fitted, KeptContent, keptTags } from "./source/write.ts";
import { writableName, writtenAttribute, writtenText } from "./writable.ts";

export interface ToXmlOptions {
  /** Puts each element on a line of its own, but for mixed content: a number of spaces, or a string of whitespace. */
  indent?: string | number;
  /** Starts with an XML declaration that says UTF-8. */
  declaration?: boolean;
}

export const TO_XML_OPTIONS: OptionNames<ToXmlOptions> = { indent: true, declaration: true };

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const MOST_SPACES = 64;
const FIRST_CYCLE_CHECK = 1024;
const USUAL_INDENT = "  ";

/** An element whose start tag has been written. */
interface Open<N> {
  readonly node: N;
  readonly parts: readonly (N | string | Aside<N>)[];
  /** Set if it has extras: the CDATA sections that are still to be written. */
  readonly sections: string[] | undefined;
  /** If its source was kept. The strings among its parts are then markup, with its children's leads in them. */
  readonly kept?: { readonly natives: ReadonlySet<N> };
  /** The line break and indentation before each child, if they are on lines of their own. */
  readonly childLead: string | undefined;
  /** What each level below adds to that. */
  readonly indent: string;
  readonly end: string;
  readonly mark: number;
  /** Whether it, or a node around it, was read rather than built. */
  readonly isRead: boolean;
  /** Why its blanks are content. */
  readonly isInText: boolean;
  readonly isPreserved: boolean;
  next: number;
}

const isAside = <N>(part: N | Aside<N>): part is Aside<N> => isText((part as Aside<N>)?.markup);

function indentOf(indent: ToXmlOptions["indent"]): string | undefined {
  if (indent === undefined || (typeof indent === "string" && !/[^ \t]/.test(indent))) return indent;
  if (typeof indent === "number" && Number.isInteger(indent) && indent >= 0 && indent <= MOST_SPACES) {
    return " ".repeat(indent);
  }
  throw new UsageError(`indent must be spaces and tabs, or a number of spaces from 0 to ${MOST_SPACES}`);
}

export class TreeWriter<N extends Parts<N> & Sourced<N>> {
  readonly #tree: Tree<N>;
  readonly #indent: string | undefined;
  readonly #declarations: Declarations<N>;
  readonly #open: Open<N>[] = [];
  #cycleCheck = FIRST_CYCLE_CHECK;
  /** The document whose root is being written, if its source was kept. */
  #document: DocumentSource | undefined;

  constructor(tree: Tree<N>, { indent }: ToXmlOptions) {
    this.#tree = tree;
    this.#indent = indentOf(indent);
    this.#declarations = new Declarations(tree.originOf);
  }

  /** All of the top element but its end, which waits for what `add` is given if it `awaitsMore`. */
  begin(top: N, { declaration }: ToXmlOptions, awaitsMore = false): string {
    const source = this.#indent === undefined ? sourceOf(top) : undefined;
    this.#document = source?.isRoot ? source.document : undefined;
    let prolog = this.#document?.prolog ?? "";
    if (declaration && !/^\ufeff?\s*<\?xml\s/.test(prolog)) prolog = XML_DECLARATION + prolog.replace(/^\ufeff/, "");
    return prolog + this.#enter(top, undefined, awaitsMore) + this.#writeDownTo(1);
  }

  /** One more child of the top element. */
  add(child: N): string {
    const [top] = this.#open;
    return (top.childLead ?? "") + this.#enter(child, top) + this.#writeDownTo(1);
  }

  end(): string {
    return (this.#open.pop()?.end ?? "") + (this.#document?.epilog ?? "");
  }

  /** Writes all that is left in the open elements, and ends them, but for so many outermost. */
  #writeDownTo(depth: number): string {
    const open = this.#open;
    let xml = "";
    while (open.length > 0) {
      const parent = open[open.length - 1];
      if (parent.next === parent.parts.length) {
        if (open.length === depth) break;
        xml += parent.end;
        this.#declarations.leave(parent.mark);
        open.pop();
        continue;
      }
      const part = parent.parts[parent.next++];
      if (isText(part)) xml += parent.kept === undefined ? this.#text(part, parent) : part;
      else if (parent.sections !== undefined && isAside(part))
        xml += (parent.childLead ?? "") + this.#fitted(part.markup);
      else xml += (parent.kept === undefined ? (parent.childLead ?? "") : "") + this.#enter(part as N, parent);
    }
    return xml;
  }

  #text(text: string, { node, sections }: Open<N>): string {
    // CDATA has no references for the characters that the document's encoding may lack.
    const hasSections = sections !== undefined && this.#fitted(text) === text;
    return hasSections ? textWithSections(text, node.name, sections) : this.#fitted(writtenText(text, node.name));
  }

  #fitted(markup: string): string {
    return this.#document === undefined ? markup : fitted(markup, this.#document);
  }

  /** Markup that leans on its document's DTD is of no use in another, and `indent` asks for a layout of its own. */
  #sourceOf(node: N): ElementSource<N> | undefined {
    const source = sourceOf(node);
    if (source === undefined || this.#indent !== undefined) return undefined;
    const { document } = source;
    return document === this.#document || (document.isPortable && !this.#document?.isNarrow) ? source : undefined;
  }

  /** Gives the start tag, and opens the element unless that was all of it. */
  #enter(node: N, parent: Open<N> | undefined, awaitsMore = false): string {
    if (!Array.isArray(node?.nodes)) throw new UsageError(`the nodes of <${parent?.node.name}> must be Nodes`);
    const declarations = this.#declarations;
    const { mark } = declarations;
    const source = this.#sourceOf(node);
    const wasRead = this.#tree.originOf(node).namespace !== undefined;
    // Where it was read, its prefixes are whatever the edits to its ancestors have made them.
    const lacking = parent?.kept?.natives.has(node)
      ? declarations.enterAsItIs(node)
      : declarations.enter(node, parent === undefined || (wasRead && !parent.isRead) || parent.kept !== undefined);
    const isRead = wasRead || parent?.isRead === true;
    const space = node.attrs["xml:space"];
    const isPreserved = space === undefined ? parent?.isPreserved === true : space === "preserve";
    const isInText = parent?.isInText === true || (node.nodes.length > 0 && !isBlank(node.data));
    const lead = parent !== undefined ? parent.childLead : this.#indent === undefined ? undefined : "\n";
    let indent = parent?.indent ?? this.#indent ?? USUAL_INDENT;
    let { content: parts } = node;
    const extras = extrasOf(node);
    const mayBeEmpty = !awaitsMore && !extras?.asides.length;
    let [start, end]: string[] = [];
    let childLead: string | undefined;
    let kept: KeptContent<N> | undefined;
    if (source === undefined) {
      const name = writableName(node.name, "an element");
      start = `<${name}${lacking}`;
      for (const key in node.attrs) {
        const attribute = writtenAttribute(key, node.attrs[key], name);
        start += this.#document === undefined ? attribute : ` ${key}${this.#fitted(attribute.slice(key.length + 1))}`;
      }
      if (parts.length === 0 && mayBeEmpty) {
        declarations.leave(mark);
        return `${start}/>`;
      }
      const hasOnlyChildren = parts.length === node.nodes.length && (parts.length > 0 || awaitsMore);
      const isLaidOut = lead !== undefined && hasOnlyChildren && !isPreserved;
      childLead = isLaidOut ? lead + indent : undefined;
      [start, end] = [`${start}>`, `${isLaidOut ? lead : ""}</${name}>`];
    } else {
      const isIndented = node.nodes.length > 0 && !isInText && !isPreserved;
      const leads = lead === undefined ? undefined : { child: lead + indent, end: lead };
      kept = new KeptContent(node, source, { isIndented, leads });
      [parts, childLead] = [kept.parts, kept.lead];
      ({ start, end } = keptTags(node, source, lacking, parts.length === 0 && mayBeEmpty));
      indent = childLead?.replace(/^[\r\n]+/, "").slice(lead?.replace(/^[\r\n]+/, "").length ?? 0) ?? indent;
    }
    this.#open.push({
      node,
      parts: extras === undefined ? parts : withAsides(parts, node.nodes, extras.asides),
      sections: extras && [...extras.sections],
      kept,
      childLead,
      indent,
      end,
      mark,
      isRead,
      isInText,
      isPreserved,
      next: 0,
    });
    if (this.#open.length === this.#cycleCheck) this.#refuseCycle(node);
    return start;
  }

  #refuseCycle({ name }: N): void {
    const open = this.#open;
    if (new Set(open.map(({ node }) => node)).size < open.length) throw new UsageError(`<${name}> holds itself`);
    this.#cycleCheck *= 2;
  }
}

export function toXml<N extends Parts<N> & Sourced<N>>(tree: Tree<N>, top: N, options: ToXmlOptions = {}): string {
  const writer = new TreeWriter(tree, options);
  return writer.begin(top, options) + writer.end();
}
