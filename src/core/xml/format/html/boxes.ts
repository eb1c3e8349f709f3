import { childrenOf, contentOf, type HtmlParent, isElement, type Page } from "./page.ts";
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
