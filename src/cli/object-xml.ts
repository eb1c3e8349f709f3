// The reverse of the `object` shape. It does not recurse, since a value may be deeper than the stack.
import { XmlError } from "../core/errors/located-error.ts";
import { parse } from "../core/tree/parse.ts";
import { Unwritable, writableName, writtenAttribute, writtenText } from "../core/tree/writable.ts";
import type { Json, JsonObject } from "./json-line.ts";

/** Markup, or an element that is still to be written. */
type Pending = string | [name: string, value: Json];

const withoutBlanks = (text: string): string => text.replace(/[ \t\r\n]+/g, "");

function textOf(value: Json, key: string, element: string): string {
  if (typeof value !== "object" || value === null) return String(value ?? "");
  throw new Unwritable(
    `${key} of <${element}> must be text, not ${Array.isArray(value) ? "an array" : "an object"}`,
    key,
  );
}

/** The markup of mixed content, once it is known to be well-formed and to say all that the object does. */
function innerMarkup(name: string, object: JsonObject, hasChildren: boolean): string {
  const markup = textOf(object["#xml"], "#xml", name);
  if (hasChildren) throw new Unwritable(`<${name}> has #xml, which leaves no place for its other children`, "#xml");
  let text: string;
  try {
    text = parse(`<${name}>${markup}</${name}>`).text;
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    const reason = error.code === "second-root" ? `it closes <${name}>` : error.reason;
    throw new Unwritable(`#xml of <${name}> is not well-formed: ${reason}`, markup);
  }
  const given = object["#text"] ?? null;
  if (given === null || withoutBlanks(textOf(given, "#text", name)) === withoutBlanks(text)) return markup;
  throw new Unwritable(`#text of <${name}> is not the text of its #xml`, "#text", "leave out the one that is wrong");
}

/** Gives the element as far as its first child, and adds the rest to `pending`, last first. */
function beginElement(name: string, value: Json, pending: Pending[]): string {
  let tag = `<${writableName(name, "an element")}`;
  if (Array.isArray(value)) {
    throw new Unwritable(`found an array for one <${name}>, expected an object or text`, name);
  }
  let inner: string;
  const children: Pending[] = [];
  if (typeof value !== "object" || value === null) {
    inner = writtenText(textOf(value, name, name), name);
  } else {
    for (const key in value) {
      const member = value[key];
      if (member === null || key === "#text" || key === "#xml") continue;
      if (key[0] === "@") tag += writtenAttribute(key.slice(1), textOf(member, key, name), name);
      else if (Array.isArray(member)) for (const item of member) children.push([key, item]);
      else children.push([key, member]);
    }
    inner =
      (value["#xml"] ?? null) === null
        ? writtenText(textOf(value["#text"], "#text", name), name)
        : innerMarkup(name, value, children.length > 0);
  }
  if (children.length === 0) return inner === "" ? `${tag}/>` : `${tag}>${inner}</${name}>`;
  pending.push(`</${name}>`);
  for (const child of children.reverse()) pending.push(child);
  return `${tag}>${inner}`;
}

export function objectXml(name: string, value: Json): string {
  let xml = "";
  const pending: Pending[] = [[name, value]];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    xml += typeof next === "string" ? next : beginElement(next[0], next[1], pending);
  }
  return xml;
}
