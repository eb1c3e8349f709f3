// What stands before an XML declaration by mistake, such as a server's notice or the headers of a mail.
import { indexOfText, latin1Text } from "../../platform/bytes.ts";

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
