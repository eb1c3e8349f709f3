// Finds the markup of each Node of a document that has just been parsed.

import { utf8Text } from "../../base/index.ts";
import type { Scanner } from "../../xml/index.ts";
import { isTextKind } from "../../xml/index.ts";
import { COMMENT, ELEMENT, INSTRUCTION } from "../../xml/kernel/layout.ts";
import { addPart, isText } from "../content.ts";
import { type DocumentSource, type ElementSource, keepSource, type Sourced, shorthand } from "./source.ts";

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
