// How each element of a page is laid out, and so where a line may break unseen.
import { childrenOf, contentOf, type HtmlNode, type HtmlParent, isElement, type Page } from "./page.ts";
import { type Rendering, Styles } from "./styles.ts";

/** An element, or the root, with its place in the layout. */
export interface Box extends Rendering {
  node: HtmlParent;
  parent: Box | undefined;
  /** Where its start tag is; undefined if the parser implied the element, or made it as a copy of another. */
  startTagAt: number | undefined;
  /** How many levels its content is indented: only elements that have a start tag count. */
  depth: number;
  /** Whether there is a block in it, at any depth. */
  holdsBlock: boolean;
}

/** A box for the root and each element, in document order, but for what lies inside verbatim elements. */
export function buildBoxes({ root, styleSheets, tangled }: Page): Map<HtmlParent, Box> {
  const styles = new Styles(styleSheets);
  const top: Box = {
    flow: "block",
    decorated: false,
    verbatim: false,
    node: root,
    parent: undefined,
    startTagAt: undefined,
    depth: 0,
    holdsBlock: true,
  };
  const boxes = new Map([[root, top]]);
  const startTags = new Set<number | undefined>([undefined]);
  const stack = [{ box: top, next: 0 }];
  while (stack.length > 0) {
    const frame = stack[stack.length - 1];
    const { box: parent } = frame;
    const node = parent.verbatim ? undefined : childrenOf(parent.node)[frame.next++];
    if (node === undefined) {
      if (parent.parent !== undefined && isElement(parent.node)) {
        styles.leave(parent.node);
        parent.parent.holdsBlock ||= parent.holdsBlock || parent.flow === "block";
      }
      stack.pop();
    } else if (isElement(node)) {
      // A copy of a formatting element has the location of the original.
      const at = node.sourceCodeLocation?.startTag?.startOffset;
      const startTagAt = startTags.has(at) ? undefined : at;
      startTags.add(at);
      const { flow, decorated, verbatim } = styles.enter(node);
      const holdsTangledRows = node.tagName !== "table" && tangled.has(contentOf(node));
      const box: Box = {
        flow,
        decorated,
        verbatim: verbatim || holdsTangledRows,
        node,
        parent,
        startTagAt,
        depth: parent.depth + (startTagAt === undefined ? 0 : 1),
        holdsBlock: false,
      };
      boxes.set(node, box);
      stack.push({ box, next: 0 });
    }
  }
  return boxes;
}

/** A place in the tree where whitespace does not show. */
export interface Break {
  /** The element in whose content it lies. */
  within: Box;
  /** The indentation of what follows. */
  depth: number;
  /** Whether a line should end here, even if none does yet. */
  wanted: boolean;
}

/** Breaks by source offset: of the tag or comment that follows, and of the text node that follows. */
export interface Breaks {
  beforeMarkup: Map<number, Break>;
  beforeText: Map<number, Break>;
}

type Flow = Rendering["flow"];

const isBlankText = (node: HtmlNode): boolean => "value" in node && !/[^ \t\r\n]/.test(node.value);

/** A browser takes `<?php … ?>` for a comment, but the server will put text in its place. */
const isTemplateCode = (node: HtmlNode): boolean => "data" in node && node.data.startsWith("?");

export function findBreaks(page: Page, boxes: ReadonlyMap<HtmlParent, Box>): Breaks {
  const breaks: Breaks = { beforeMarkup: new Map(), beforeText: new Map() };
  for (const box of boxes.values()) {
    if (box.verbatim) continue;
    const children = childrenOf(box.node).filter((child) => !isBlankText(child));
    const flows = children.map((child): Flow => {
      if (box.node.nodeName === "head") return "block";
      if (isElement(child)) return boxes.get(child)?.flow ?? "inline";
      return "value" in child || isTemplateCode(child) ? "inline" : "aside";
    });
    const trimsEdges = box.flow !== "inline" && !box.decorated;
    const afterBoundary = boundariesBefore(flows, trimsEdges);
    const beforeBoundary = boundariesBefore(flows.toReversed(), trimsEdges).reverse();
    const onlyAsides = flows.length > 0 && !flows.includes("inline");
    const wanted = box.holdsBlock || onlyAsides || (box.startTagAt === undefined && flows.length > 0);
    const isFree = (index: number): boolean => afterBoundary[index] || beforeBoundary[index];

    children.forEach((child, index) => {
      const at = isElement(child) ? boxes.get(child)?.startTagAt : child.sourceCodeLocation?.startOffset;
      if (at === undefined || !isFree(index)) return;
      ("value" in child ? breaks.beforeText : breaks.beforeMarkup).set(at, { within: box, depth: box.depth, wanted });
    });
    const endTagAt = closingEndTag(box, page);
    if (endTagAt !== undefined && isFree(children.length)) {
      breaks.beforeMarkup.set(endTagAt, { within: box, depth: box.parent?.depth ?? 0, wanted });
    }
  }
  return breaks;
}

/** For each gap around some siblings, whether only asides lie between it and a block or edge before it. */
function boundariesBefore(flows: readonly Flow[], edgeIsBoundary: boolean): boolean[] {
  const gaps = [edgeIsBoundary];
  for (const flow of flows) gaps.push(flow === "aside" ? gaps[gaps.length - 1] : flow === "block");
  return gaps;
}

/** Where an element's end tag is, provided that its content ends there: browsers let some run on. */
function closingEndTag({ node }: Box, page: Page): number | undefined {
  if (!isElement(node)) return undefined;
  const at = node.sourceCodeLocation?.endTag?.startOffset;
  if (at === undefined) return undefined;
  if (node.tagName === "body" || node.tagName === "html") return page.lastContentAt < at ? at : undefined;
  const last = node.childNodes.at(-1)?.sourceCodeLocation;
  return node.tagName === "form" && last && last.endOffset > at ? undefined : at;
}
