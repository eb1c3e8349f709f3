// What stands before an XML declaration or a first root by mistake, such as a server's notice or the headers of a mail.
import { indexOfText, latin1Text } from "../../base/index.ts";

/** How far into an input a declaration is looked for. */
export const PREAMBLE_REACH = 64 << 10;

const DECLARATION = /<\?xml\s[^<>]*>/g;
const OPAQUE = [
  ["<![CDATA[", "]]>"],
  ["<!--", "-->"],
];

/** Where the first XML declaration in the head of an input starts and ends. One that is quoted does not count. */
export function firstDeclaration(head: Uint8Array): { start: number; end: number } | undefined {
  // Most inputs start with theirs, and need no more of them made into text.
  const reach = latin1Text(head, 0, 6) === "<?xml " ? indexOfText(head, ">") + 1 : PREAMBLE_REACH;
  const text = latin1Text(head, 0, Math.min(reach, PREAMBLE_REACH));
  for (const { index, 0: declaration } of text.matchAll(DECLARATION)) {
    const isQuoted = OPAQUE.some(
      ([opener, closer]) => text.lastIndexOf(opener, index) > text.lastIndexOf(closer, index),
    );
    if (!isQuoted) return { start: index, end: index + declaration.length };
  }
  return undefined;
}

/** XML, or a file of another kind that may have markup somewhere inside. */
const NO_PREAMBLE = /^(\xef\xbb\xbf)?[ \t\r\n]*(<|$|(\[\s*)?\{\s*"|%PDF-)/;
/** A MIME header, whose `<id>` is no tag; or what ends a preamble: a tag, a comment, a DOCTYPE, an instruction, a zero. */
const HEADER_OR_MARKUP =
  /^(Content-[\w-]+|Message-ID):.*(?:\r?\n[ \t].*)*|<[a-z_\x80-\xff][\w.:\x80-\xff-]*(?:[\s>]|\/>)|<[!?/]|\0/gim;

/**
 * Where the XML starts in a head that has no declaration: at 6 in `12:00 <e/>`. It is 0 if there is nothing to pass
 * over, and undefined if all of the head is text. An end tag shows that the start of the XML is lost, and gives 0.
 */
export function firstMarkup(head: Uint8Array): number | undefined {
  if (latin1Text(head, 0, 1) === "<") return 0;
  const text = latin1Text(head, 0, PREAMBLE_REACH);
  if (NO_PREAMBLE.test(text)) return 0;
  for (const { index, 0: found, 1: header } of text.matchAll(HEADER_OR_MARKUP)) {
    if (header === undefined) return found === "</" || found === "\0" ? 0 : index;
  }
  return undefined;
}
