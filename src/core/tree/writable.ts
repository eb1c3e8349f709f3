// Names and text on their way into XML. What XML cannot hold is refused, never dropped or replaced.
import { quote, UsageError } from "../base/index.ts";
import { attributeMarkup, escapeText, ILLEGAL_CHAR, isXmlName } from "../xml/index.ts";

const ILLEGAL = new RegExp(ILLEGAL_CHAR, "u");
/** Text with none of these is written as it is. */
const NEEDS_CARE = /[^ !#-%'-;=?-\ud7ff]/;

export class Unwritable extends UsageError {
  /** The name or text at fault, by which it can be found in its source. */
  readonly culprit: string;

  constructor(message: string, culprit: string, hint?: string) {
    super(message, hint);
    this.culprit = culprit;
  }
}

export function writableName(name: string, of: "an element" | "an attribute"): string {
  if (typeof name === "string" && isXmlName(name)) return name;
  const hint = "a name starts with a letter or _, and goes on with those, digits, - and .";
  throw new Unwritable(`${quote(String(name))} cannot be the name of ${of} in XML`, String(name), hint);
}

function checkText(text: string, where: string): void {
  if (typeof text !== "string") throw new UsageError(`${where} must be a string, not ${String(text)}`);
  const code = ILLEGAL.exec(text)?.[0].charCodeAt(0);
  if (code === undefined) return;
  const character = `U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
  throw new Unwritable(`${where} has the character ${character}, which XML cannot hold`, text);
}

export function writtenText(text: string, element: string): string {
  if (typeof text === "string" && !NEEDS_CARE.test(text)) return text;
  checkText(text, `the text of <${element}>`);
  return escapeText(text);
}

export function writtenComment(text: string, element: string): string {
  checkText(text, `the comment in <${element}>`);
  if (!/--|-$/.test(text)) return `<!--${text}-->`;
  throw new Unwritable(`the comment in <${element}> has -- or ends in -, which XML does not allow`, text);
}

/** ` name="value"`, with the space before it. */
export function writtenAttribute(name: string, value: string, element: string): string {
  writableName(name, "an attribute");
  if (typeof value === "string" && !NEEDS_CARE.test(value)) return ` ${name}="${value}"`;
  checkText(value, `the attribute ${name} of <${element}>`);
  return attributeMarkup(name, value);
}
