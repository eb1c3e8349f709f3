// Markup that a program gives as the content of an element.
import { NO_DISK, UsageError, XmlError } from "../base/index.ts";
import { addAside, addSection } from "./extras.ts";
import { isBlank, isText, type Parts, type Tree } from "./parts.ts";
import { readRoot } from "./read-root.ts";
import { type Sourced, sourceOf } from "./source/source.ts";
import { writableName } from "./writable.ts";

const CDATA_SECTION = /<!\[CDATA\[(.*?)\]\]>/gs;

/** An element of that name with the markup in it. An error has its line and column in the markup. */
export function readContent<N extends Parts<N> & Sourced<N>>(
  tree: Tree<N>,
  name: string,
  markup: string,
  options: { keepBlanks: boolean; keepSource?: boolean },
): N {
  try {
    return readRoot(tree, `<${writableName(name, "an element")}\n>${markup}</${name}>`, options, NO_DISK);
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    const reason = error.code === "second-root" ? `it closes <${name}>` : error.reason;
    const place = { line: Math.max(1, error.line - 1), column: Math.max(1, error.column - (error.line === 2 ? 1 : 0)) };
    throw new XmlError(error.code, reason, place);
  }
}

/** Gives `built` the comments, instructions and CDATA of `read`, whose children it has from `place` on. */
function copyExtras<N extends Parts<N> & Sourced<N>>(read: N, built: N, place: number): void {
  for (const part of sourceOf(read)?.parts ?? []) {
    if ("child" in part) place++;
    else if (!("text" in part)) addAside(built, part.markup, place);
    else for (const [, text] of part.markup.matchAll(CDATA_SECTION)) addSection(built, text.replace(/\r\n?/g, "\n"));
  }
}

/** Reads markup for the end of an element, and has `append` add each part. Its elements are built, as by `new Node`. */
export function appendMarkup<N extends Parts<N> & Sourced<N>>(
  tree: Tree<N>,
  parent: N,
  markup: string,
  append: (part: N | string) => void,
): void {
  if (!isText(markup)) throw new UsageError("appendXml takes markup as a string", "append takes a Node");
  const keepBlanks = !isBlank(parent.data) || parent.attrs["xml:space"] === "preserve";
  const top = readContent(tree, parent.name, markup, { keepBlanks, keepSource: true });
  const elements = [...top.nodes];
  for (const { nodes } of elements) for (const child of nodes) elements.push(child);
  const copies = new Map<N, N>();
  const contentOf = ({ content }: N) => content.map((part) => (isText(part) ? part : (copies.get(part) as N)));
  for (const read of elements.reverse()) {
    const built = tree.build(read.name, read.attrs, contentOf(read));
    copyExtras(read, built, 0);
    copies.set(read, built);
  }
  const place = parent.nodes.length;
  // Blanks around a comment are no content, although it leaves no element for them to indent.
  if (keepBlanks || top.nodes.length > 0 || !isBlank(top.data) || markup.includes("<![CDATA["))
    contentOf(top).forEach(append);
  copyExtras(top, parent, place);
}
