// The tags of an element whose source was kept, changed no more than its edits ask.
import { writableName, writtenAttribute } from "../writable.ts";
import type { DocumentSource, ElementSource, Sourced } from "./source.ts";

/** The last choice is a value without quotes, which `lenient` lets through. */
const ATTRIBUTE = /([ \t\r\n]*)([^ \t\r\n=]+)([ \t\r\n]*=[ \t\r\n]*)("[^"]*"|'[^']*'|[^ \t\r\n]+)/g;
const TAG_END = /[ \t\r\n]*\/?>$/;

/** New text, in characters that the document's encoding is sure to have. */
export function fitted(markup: string, { isNarrow }: DocumentSource): string {
  return isNarrow ? markup.replace(/[^\0-\x7f]/gu, (character) => `&#${character.codePointAt(0)};`) : markup;
}

function quoted(name: string, node: Sourced<unknown>, quote: string, document: DocumentSource): string {
  const inner = writtenAttribute(name, node.attrs[name], node.name).slice(` ${name}="`.length, -1);
  const value = quote === "'" ? inner.replaceAll("'", "&apos;").replaceAll("&quot;", '"') : inner;
  return `${quote}${fitted(value, document)}${quote}`;
}

function attributesOf(node: Sourced<unknown>, written: string, { attrs, document }: ElementSource<unknown>): string {
  const unwritten = new Set(Object.keys(node.attrs));
  // A new attribute follows the last one's way: its quotes, and its line of its own.
  let [gap, quote] = [" ", '"'];
  let markup = written.replace(ATTRIBUTE, (whole, before: string, name: string, equals: string, value: string) => {
    [gap, quote] = [/[\r\n]/.test(before) ? before : " ", value[0] === "'" ? "'" : '"'];
    if (!unwritten.delete(name)) return "";
    return node.attrs[name] === attrs[name] ? whole : before + name + equals + quoted(name, node, quote, document);
  });
  for (const name of unwritten) {
    const isDefault = Object.hasOwn(attrs, name) && node.attrs[name] === attrs[name];
    if (!isDefault) markup += `${gap}${name}=${quoted(name, node, quote, document)}`;
  }
  return markup;
}

/** `declarations` are those of the namespaces that it lacks in a new place. */
export function keptTags(
  node: Sourced<unknown>,
  source: ElementSource<unknown>,
  declarations: string,
  isEmpty: boolean,
): { start: string; end: string } {
  const name = writableName(node.name, "an element");
  const { startTag, endTag } = source;
  const { index, 0: ending } = TAG_END.exec(startTag) as RegExpExecArray;
  const start = `<${name}${declarations}${attributesOf(node, startTag.slice(`<${source.name}`.length, index), source)}`;
  if (endTag !== "") return { start: start + ending, end: `</${name}${endTag.slice(`</${source.name}`.length)}` };
  return isEmpty ? { start: start + ending, end: "" } : { start: `${start}>`, end: `</${name}>` };
}
