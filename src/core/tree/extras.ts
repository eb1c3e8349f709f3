// The comments, instructions and CDATA sections that a program adds through `appendXml` and `fromObject`. A Node's
// content has no room for them, so they lie beside it until it is written.
import { isText } from "./parts.ts";
import { writtenText } from "./writable.ts";

/** A comment or an instruction. */
export interface Aside<N> {
  readonly markup: string;
  /** The child that it follows, and how many children came before it, in case that one is taken out. */
  readonly previous: N | undefined;
  readonly place: number;
}

export interface Extras<N> {
  readonly asides: Aside<N>[];
  /** The parts of the element's text that are written as CDATA, in order. */
  readonly sections: string[];
}

const all = new WeakMap<object, Extras<unknown>>();
let hasExtras = false;

export function extrasOf<N extends object>(node: N): Extras<N> | undefined {
  return hasExtras ? (all.get(node) as Extras<N> | undefined) : undefined;
}

function ownExtras<N extends object>(node: N): Extras<N> {
  hasExtras = true;
  if (!all.has(node)) all.set(node, { asides: [], sections: [] });
  return all.get(node) as Extras<N>;
}

/** Puts markup after so many of the node's children. */
export function addAside<N extends { nodes: N[] }>(node: N, markup: string, place: number): void {
  ownExtras(node).asides.push({ markup, previous: node.nodes[place - 1], place });
}

export function addSection(node: object, text: string): void {
  if (text !== "") ownExtras(node).sections.push(text);
}

/** The parts of an element with each aside in its place. */
export function withAsides<N>(
  parts: readonly (N | string)[],
  nodes: readonly N[],
  asides: readonly Aside<N>[],
): (N | string | Aside<N>)[] {
  const children = new Set<N | undefined>(nodes);
  const after = new Map<N | undefined, Aside<N>[]>();
  for (const aside of asides) {
    const previous = children.has(aside.previous) ? aside.previous : nodes[Math.min(aside.place - 2, nodes.length - 1)];
    if (after.get(previous)?.push(aside) === undefined) after.set(previous, [aside]);
  }
  const rest = parts.flatMap((part): (N | string | Aside<N>)[] =>
    isText(part) ? [part] : [part, ...(after.get(part) ?? [])],
  );
  return [...(after.get(undefined) ?? []), ...rest];
}

/** CDATA cannot hold its own end, and would turn a carriage return into a line feed. */
const cdataOf = (text: string): string =>
  `<![CDATA[${text.replaceAll("]]>", "]]]]><![CDATA[>").replaceAll("\r", "]]>&#13;<![CDATA[")}]]>`;

/** A text as markup. It uses up those of `sections` that it holds. */
export function textWithSections(text: string, element: string, sections: string[]): string {
  const plain = writtenText(text, element);
  let [markup, from] = ["", 0];
  while (sections.length > 0) {
    const at = text.indexOf(sections[0], from);
    if (at < 0) break;
    const section = sections.shift() as string;
    markup += writtenText(text.slice(from, at), element) + cdataOf(section);
    from = at + section.length;
  }
  return from === 0 ? plain : markup + writtenText(text.slice(from), element);
}
