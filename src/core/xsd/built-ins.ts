// libxml2 misreads the values of some built-in types. Unless the type has a pattern, it refuses blanks around a date and
// takes `1e` for a double. It takes `!` for base64. So each such type gets a stand-in, which restricts it by a pattern:
//
//     <xs:simpleType name="date.xmlx.0"><xs:restriction base="xs:date"><xs:pattern value=".*"/> …
//
// and the schema, and any `xsi:type` of the input, name that instead. It is in XML Schema's own namespace, which every file
// may use without an import.

import type { Tape } from "../xml/index.ts";
import { attributeMarkup, localNameOf, markupBetween, prefixOf, resolvePrefix, XSI_NAMESPACE } from "../xml/index.ts";
import { ATTRIBUTE, ELEMENT } from "../xml/kernel/layout.ts";
import type { Name } from "./components.ts";
import { XSD_NAMESPACE } from "./files.ts";

const SUFFIX = ".xmlx.0";
const BASE64 = "[A-Za-z/-9+= ]*";
const NEED_ANY_PATTERN = "date dateTime time duration gYear gYearMonth gMonth gMonthDay gDay float double".split(" ");
const PATTERNS = new Map([...NEED_ANY_PATTERN.map((name) => [name, ".*"] as const), ["base64Binary", BASE64]]);

/** The definitions, for a file that has the prefix `xs`. */
export const STAND_INS = Array.from(
  PATTERNS,
  ([name, pattern]) =>
    `<xs:simpleType name="${name}${SUFFIX}"><xs:restriction base="xs:${name}"><xs:pattern value="${pattern}"/></xs:restriction></xs:simpleType>`,
).join("");

const hasStandIn = ({ namespace, localName }: Name): boolean => namespace === XSD_NAMESPACE && PATTERNS.has(localName);

/** What to write for the name of a type. */
export const standInFor = (written: string, name: Name): string => (hasStandIn(name) ? written + SUFFIX : written);

/** A message of libxml2, as it would be without stand-ins. */
export function withoutStandIns(message: string): string {
  const junk = ` is not accepted by the pattern '${BASE64}'.`;
  return message.endsWith(junk)
    ? message.replace("[facet 'pattern'] The value ", "").replace(junk, " is not base64")
    : message.replace(/\{http:\/\/www\.w3\.org\/2001\/XMLSchema\}(\w+)\.xmlx\.0/g, "xs:$1");
}

/** The type that an attribute names, if it is `xsi:type`. */
export function xsiTypeAt(tape: Tape, attribute: number): Name | undefined {
  const { localName, namespace, parent } = tape.path(attribute);
  if (namespace !== XSI_NAMESPACE || localName !== "type") return undefined;
  const name = tape.text(attribute).trim();
  return { namespace: resolvePrefix(parent?.scope, prefixOf(name)), localName: localNameOf(name) };
}

/** The markup of an element with stand-ins for its `xsi:type`s. Nothing, if it needs none. */
export function markupWithStandIns(tape: Tape, element: number): string | undefined {
  const end = tape.link(element) + 1;
  let markup = "";
  let done = element;
  for (let token = element, owner = element; token < end; token++) {
    const kind = tape.kind(token);
    if (kind === ELEMENT) owner = token;
    const type = kind === ATTRIBUTE ? xsiTypeAt(tape, token) : undefined;
    if (type === undefined || !hasStandIn(type)) continue;
    markup += `${markupBetween(tape, done, owner)}<${tape.path(owner).name}`;
    for (done = owner + 1; tape.kind(done) === ATTRIBUTE; done++)
      markup += attributeMarkup(
        tape.path(done).name,
        done === token ? tape.text(done).trim() + SUFFIX : tape.text(done),
      );
    markup += ">";
  }
  return markup === "" ? undefined : markup + markupBetween(tape, done, end);
}
