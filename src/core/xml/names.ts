// XML 1.0 fifth edition, sections 2.2 and 2.3. Each source is for a RegExp with the `u` flag.

/** The inside of a character class: what may start a name, but for the colon. */
export const NC_NAME_START =
  "A-Z_a-z\\u00C0-\\u00D6\\u00D8-\\u00F6\\u00F8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D\\u2070-\\u218F" +
  "\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}";

/** The inside of a character class: what may go on a name, but for the colon. */
export const NC_NAME_CHAR = `\\u0300-\\u036F${NC_NAME_START}\\-.0-9\\u00B7\\u203F-\\u2040`;

/** A whole name. */
export const NAME = `[:${NC_NAME_START}][${NC_NAME_CHAR}:]*`;

/** One character that no XML document can hold. */
export const ILLEGAL_CHAR = "[^\\t\\n\\r\\u0020-\\uD7FF\\uE000-\\uFFFD\\u{10000}-\\u{10FFFF}]";

const WHOLE_NAME = new RegExp(`^${NAME}$`, "u");

/** Whether a text is a name. Colons may stand anywhere, as they may in XML without namespaces. */
export function isXmlName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** Whether a character or a byte is whitespace. */
export const isBlankCode = (code: number): boolean => code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d;

export function isXmlChar(codePoint: number): boolean {
  if (codePoint < 0x20) return codePoint === 0x9 || codePoint === 0xa || codePoint === 0xd;
  if (codePoint < 0xe000) return codePoint < 0xd800;
  return codePoint <= 0x10ffff && codePoint !== 0xfffe && codePoint !== 0xffff;
}
