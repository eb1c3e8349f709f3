// What `keepSource` remembers. It lies beside the Nodes, so that those of any other parse pay nothing for it.
import { utf8Text } from "../../base/index.ts";
import { isTextKind, type Scanner } from "../../xml/index.ts";
import { COMMENT, ELEMENT, INSTRUCTION } from "../../xml/kernel/layout.ts";
import { addPart, isText } from "../parts.ts";

export interface DocumentSource {
  /** All before and after the root element. */
  prolog: string;
  epilog: string;
  /** Its markup means the same in another document: it has no DTD, and needed no repair. */
  readonly isPortable: boolean;
  /** It declares an encoding that may lack a character, so new ones outside ASCII are written as references. */
  readonly isNarrow: boolean;
}

/** Text with its references and CDATA sections; or a comment or an instruction, which has no `text`. */
export interface Snippet {
  readonly markup: string;
  readonly text?: string;
}

/** Markup that stands for elements too, such as a reference to an entity that holds some. It stays until they change. */
interface Shorthand<N> {
  readonly markup: string;
  readonly content: readonly (N | string)[];
  /** The `fingerprint` of that content. */
  readonly fingerprint: string;
}

export interface ElementSource<N> {
  readonly document: DocumentSource;
  readonly isRoot: boolean;
  readonly name: string;
  readonly attrs: Readonly<Record<string, string>>;
  readonly startTag: string;
  /** Empty after `<a/>`. */
  readonly endTag: string;
  readonly parts: readonly ({ readonly child: N } | Snippet | Shorthand<N>)[];
}

export interface Sourced<N> {
  readonly name: string;
  readonly attrs: Record<string, string>;
  readonly nodes: N[];
  readonly content: readonly (N | string)[];
}

const sources = new WeakMap<object, ElementSource<unknown>>();
let hasSources = false;

export function keepSource<N extends object>(node: N, source: ElementSource<N>): void {
  hasSources = true;
  sources.set(node, source);
}

export function sourceOf<N extends object>(node: N): ElementSource<N> | undefined {
  return hasSources ? (sources.get(node) as ElementSource<N> | undefined) : undefined;
}

/** A text that differs wherever the content does, at any depth. */
export function fingerprint<N extends Sourced<N>>(content: readonly (N | string)[]): string {
  const parts = [...content];
  const seen = new Set<N>();
  const print: unknown[] = [];
  for (const part of parts) {
    print.push(typeof part === "string" ? part : [part.name, part.attrs, part.content.length]);
    // An edit may have made a node hold itself.
    if (typeof part === "string" || seen.has(part)) continue;
    seen.add(part);
    for (const inner of part.content) parts.push(inner);
  }
  return JSON.stringify(print);
}

export function shorthand<N extends Sourced<N>>(markup: string, content: readonly (N | string)[]): Shorthand<N> {
  return { markup, content: [...content], fingerprint: fingerprint(content) };
}

// Finds the markup of each Node of a document that has just been parsed.

const NARROW_ENCODING = /^\s*<\?xml\s[^>]*encoding\s*=\s*["'](?!utf)/i;

const markupAt = ({ window }: Scanner, start: number, end: number): string => utf8Text(window.bytes(start, end));

/** Gives the parts of an element, and adds its children to `pending`. */
function partsOf<N extends Sourced<N>>(
  scanner: Scanner,
  [node, element]: [N, number],
  pending: [N, number][],
): ElementSource<N>["parts"] {
  const { tape, origins } = scanner;
  const parts: ElementSource<N>["parts"][number][] = [];
  const endTag = tape.link(element);
  let [runStart, children] = [origins.endOf(element), 0];
  let run: (N | string)[] = [];
  // The tape has decoded text, so the markup of a run is found as what lies between its neighbours.
  const endRun = (runEnd: number, nextStart: number): void => {
    const markup = markupAt(scanner, runStart, runEnd);
    if (!run.every(isText)) parts.push(shorthand(markup, run));
    else if (markup !== "") parts.push({ markup, text: run.join("") });
    [run, runStart] = [[], nextStart];
  };
  for (let token = tape.afterAttributes(element); token < endTag; token++) {
    const kind = tape.kind(token);
    const last = kind === ELEMENT ? tape.link(token) : token;
    if (isTextKind(kind)) addPart(run, tape.text(token));
    else if (origins.isFromEntity(token)) {
      if (kind === ELEMENT) run.push(node.nodes[children++]);
    } else if (kind === ELEMENT) {
      endRun(origins.startOf(token), origins.endOf(last));
      pending.push([node.nodes[children], token]);
      parts.push({ child: node.nodes[children++] });
    } else if (kind === COMMENT || kind === INSTRUCTION) {
      endRun(origins.startOf(token), origins.endOf(token));
      parts.push({ markup: markupAt(scanner, origins.startOf(token), runStart) });
    }
    token = last;
  }
  endRun(endTagStart(scanner, element), 0);
  return parts;
}

const LESS = 0x3c;

/** The tape has only where an end tag ends. For `<a/>`, that is where its content would be. */
function endTagStart({ tape, origins, window }: Scanner, element: number): number {
  const [contentStart, end] = [origins.endOf(element), origins.endOf(tape.link(element))];
  return contentStart === end ? end : contentStart + window.bytes(contentStart, end).lastIndexOf(LESS);
}

/** The scanner still holds the document, whose root element is at that token. */
export function readSource<N extends Sourced<N>>(scanner: Scanner, root: N, token: number, hasMark: boolean): void {
  const { tape, origins, window, table, repairs, rules } = scanner;
  const prolog = markupAt(scanner, window.first.index, origins.startOf(token));
  const document: DocumentSource = {
    prolog: hasMark ? `\ufeff${prolog}` : prolog,
    epilog: markupAt(scanner, origins.endOf(tape.link(token)), window.end),
    isPortable: (table.prologOf(tape.path(token)).doctype ?? rules.dtd) === undefined && repairs.length === 0,
    isNarrow: NARROW_ENCODING.test(prolog),
  };
  const pending: [N, number][] = [[root, token]];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const [node, element] = next;
    keepSource(node, {
      document,
      isRoot: node === root,
      name: node.name,
      attrs: { ...node.attrs },
      startTag: markupAt(scanner, origins.startOf(element), origins.endOf(element)),
      endTag: markupAt(scanner, endTagStart(scanner, element), origins.endOf(tape.link(element))),
      parts: partsOf(scanner, next, pending),
    });
  }
}
