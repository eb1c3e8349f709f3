// Writes XML: text with its escapes, and whole elements from the tape.
import { ATTRIBUTE, BLANK, CDATA, COMMENT, ELEMENT, ELEMENT_END, INSTRUCTION, TEXT } from "./kernel/layout.ts";
import { isXsiType, prefixOf, resolvePrefix } from "./kernel/path.ts";
import type { Tape } from "./kernel/tape.ts";

const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};
const IN_TEXT = /[&<>\r]/g;
const IN_ATTRIBUTE = /[&<"\t\n\r]/g;

const escapeOne = (character: string): string => ESCAPES[character];

/** Text as it must be written to be read back the same. */
export function escapeText(text: string): string {
  return text.replace(IN_TEXT, escapeOne);
}

/** ` name="value"`, with the space before it. */
export function attributeMarkup(name: string, value: string): string {
  return ` ${name}="${value.replace(IN_ATTRIBUTE, escapeOne)}"`;
}

export function declarationMarkup(prefix: string, uri: string): string {
  return attributeMarkup(prefix === "" ? "xmlns" : `xmlns:${prefix}`, uri);
}

// Markup from the tape. It is written anew, and not copied from the input, so that it needs no DTD to be read again.

/** The declarations that an element needs from its ancestors: those of the prefixes used in it, in `xsi:type` too. */
function inheritedDeclarations(tape: Tape, element: number): string {
  const { scope, parent } = tape.path(element);
  const outer = parent?.scope;
  if (outer === undefined) return "";
  const used = new Set<string>();
  for (let token = element, end = tape.link(element); token < end; token++) {
    const kind = tape.kind(token);
    if (kind > ATTRIBUTE) continue;
    const { prefix } = tape.path(token);
    if (kind === ELEMENT || prefix !== "") used.add(prefix);
    if (isXsiType(tape.path(token))) used.add(prefixOf(tape.text(token).trim()));
  }
  let declarations = "";
  for (const prefix of used) {
    const uri =
      prefix === "xml" || (scope !== outer && scope?.declared.has(prefix)) ? "" : resolvePrefix(outer, prefix);
    if (uri !== "") declarations += declarationMarkup(prefix, uri);
  }
  return declarations;
}

/** A start tag without its `>`. */
export function openingOf(tape: Tape, element: number, declarations = ""): string {
  let tag = `<${tape.path(element).name}${declarations}`;
  for (let token = element + 1; tape.kind(token) === ATTRIBUTE; token++) {
    tag += attributeMarkup(tape.path(token).name, tape.text(token));
  }
  return tag;
}

/** The markup of the tokens from `first` up to `end`. */
export function markupBetween(tape: Tape, first: number, end: number, declarations = ""): string {
  let xml = "";
  for (let token = first; token < end; token++) {
    const kind = tape.kind(token);
    if (kind === ELEMENT) {
      const last = tape.link(token);
      const isEmptyTag = tape.end(token) === tape.end(last) && tape.afterAttributes(token) === last;
      xml += `${openingOf(tape, token, token === first ? declarations : "")}${isEmptyTag ? "/>" : ">"}`;
      if (isEmptyTag) token = last;
    } else if (kind === ELEMENT_END) {
      xml += `</${tape.path(token).name}>`;
    } else if (kind === TEXT || kind === BLANK) {
      xml += escapeText(tape.text(token));
    } else if (kind === CDATA) {
      const text = tape.text(token);
      xml += text.includes("\r") ? escapeText(text) : `<![CDATA[${text}]]>`;
    } else if (kind === COMMENT || kind === INSTRUCTION) {
      xml += tape.text(token).replace(/\r\n?/g, "\n");
    }
  }
  return xml;
}

/** An element as XML that stands alone. */
export function markupOf(tape: Tape, element: number): string {
  return markupBetween(tape, element, tape.link(element) + 1, inheritedDeclarations(tape, element));
}
