import type { Box } from "./boxes.ts";
import { childrenOf, type HtmlNode, type HtmlParent, isElement, type Page } from "./page.ts";
import type { Rendering } from "./styles.ts";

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
