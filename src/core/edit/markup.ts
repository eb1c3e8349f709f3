// What an edit adds, as it has to be written in its place: with that place's indentation, in the input's encoding.

import { Fault, platform, quote, utf8Bytes, utf8Text, XmlError } from "../base/index.ts";
import { isBlank, type Node, parse } from "../tree/index.ts";
import { declaredPrefix, decoderFor, type Encoding, prefixOf } from "../xml/index.ts";

const BEYOND_ASCII = /[^\0-\x7f]/gu;

/** The characters that an input can hold. */
export class Repertoire {
  readonly #encoding: Encoding;
  readonly #isAscii: boolean;
  readonly #hasAll: boolean;
  readonly #known = new Map<string, boolean>();

  /** `isAscii` is for an input that is read as UTF-8, but does not promise to be that. */
  constructor(encoding: Encoding, isAscii: boolean) {
    this.#encoding = encoding;
    this.#isAscii = isAscii;
    this.#hasAll = !isAscii && encoding.family.startsWith("utf");
  }

  /** Text or an attribute's value, with a reference for each character that it lacks. */
  text(xml: string): string {
    if (this.#hasAll) return xml;
    return xml.replace(BEYOND_ASCII, (character) =>
      this.#has(character) ? character : `&#${character.codePointAt(0)};`,
    );
  }

  /** A name, a comment or the like, in which a reference would mean nothing. */
  literal(xml: string): string {
    const lacking = this.#hasAll ? undefined : xml.match(BEYOND_ASCII)?.find((character) => !this.#has(character));
    if (lacking === undefined) return xml;
    const name = this.#isAscii ? "ascii" : this.#encoding.name;
    throw new Fault("unwritable", `the ${quote(lacking)} of ${quote(xml)} cannot be written in ${name}`, {
      hint: "only text and values can take a character reference; convert the input to UTF-8 first",
    });
  }

  #has(character: string): boolean {
    let has = this.#known.get(character);
    if (has === undefined) {
      has = !this.#isAscii && this.#readsBack(character);
      this.#known.set(character, has);
    }
    return has;
  }

  /** We read ISO-8859-1 as windows-1252 and others do not, so a character has to come back in both ways. */
  #readsBack(character: string): boolean {
    const { name, characters } = this.#encoding;
    const bytes = platform.charsets.encode(character, name);
    if (bytes === undefined || decoderFor(this.#encoding)(bytes, true) !== character) return false;
    return characters === undefined || characters[bytes[0]] === character;
  }
}

interface Piece {
  /** A `gap` parts two nodes at the top, and `indentation` is blank text inside one. */
  readonly kind: "tag" | "text" | "literal" | "gap" | "indentation";
  readonly xml: string;
}

/** The literal of an `insert`. It is plain data. */
export interface Markup {
  readonly pieces: readonly Piece[];
  /** The prefixes that it uses and does not declare. */
  readonly prefixes: readonly string[];
  /** Whether it has text at its top, around which a line break would be more text. */
  readonly hasText: boolean;
  readonly hasElement: boolean;
}

const PIECE = /<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<(?:"[^"]*"|'[^']*'|[^>"'])*>|[^<]+/gs;
const VALUE = /("[^"]*"|'[^']*')/;
const WRAPPER = "markup";

function parsed(xml: string, at: number): Node {
  const opening = `<${WRAPPER}>`;
  try {
    return parse(`${opening}${xml}</${WRAPPER}>`);
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    const before = utf8Text(utf8Bytes(xml).subarray(0, Math.max(0, error.offset - opening.length)));
    const reason = error.reason.replace(`</${WRAPPER}>`, "its end").replace(`<${WRAPPER}>`, "no element");
    throw new Fault("bad-edit", `the markup is not well-formed: ${reason}`, { at: at + before.length });
  }
}

function freePrefixes({ name, attrs, nodes }: Node): string[] {
  const names = Object.keys(attrs);
  const bound = ["", "xml", "xmlns", ...names.map(declaredPrefix)];
  const used = [...[name, ...names].map(prefixOf), ...nodes.flatMap(freePrefixes)];
  return [...new Set(used)].filter((prefix) => !bound.includes(prefix));
}

/** `at` is where it stands in the script. */
export function readMarkup(xml: string, at: number): Markup {
  if (xml === "") throw new Fault("bad-edit", "the markup is empty", { at });
  const wrapper = parsed(xml, at);
  const indents = !xml.includes("xml:space");
  const pieces: Piece[] = [];
  let depth = 0;
  let hasText = isBlank(xml);
  for (const [piece] of xml.matchAll(PIECE)) {
    if (/^<[^!?]/.test(piece)) {
      pieces.push({ kind: "tag", xml: piece });
      depth += piece[1] === "/" ? -1 : piece.endsWith("/>") ? 0 : 1;
    } else if (piece[0] === "<") {
      pieces.push({ kind: "literal", xml: piece });
      hasText ||= depth === 0 && piece.startsWith("<![");
    } else if (isBlank(piece)) {
      pieces.push({ kind: depth === 0 ? "gap" : indents ? "indentation" : "text", xml: piece });
    } else {
      // With the text beside it, it must not spell `]]>`.
      pieces.push({ kind: "text", xml: piece.replace(/^(\]?)>/, "$1&gt;").replace(/\]$/, "&#93;") });
      hasText ||= depth === 0;
    }
    if (depth === 0) pieces.push({ kind: "gap", xml: "" });
  }
  const isNeeded = ({ kind }: Piece, i: number): boolean =>
    kind !== "gap" || (i > 0 && pieces[i - 1].kind !== "gap" && pieces.slice(i).some((later) => later.kind !== "gap"));
  return {
    pieces: hasText ? pieces : pieces.filter(isNeeded),
    prefixes: freePrefixes(wrapper),
    hasText,
    hasElement: wrapper.nodes.length > 0,
  };
}

/** `lead` is what begins a line in its place, such as `"\n  "`, or `""` if it gets no line of its own. */
export function writtenMarkup({ pieces, hasText }: Markup, lead: string, repertoire: Repertoire): string {
  const written = ({ kind, xml }: Piece): string => {
    if (kind === "gap") return hasText ? xml : lead;
    if (kind === "indentation") return lead === "" ? xml : xml.replace(/\r\n?|\n/g, lead);
    if (kind !== "tag") return kind === "text" ? repertoire.text(xml) : repertoire.literal(xml);
    const parts = xml.split(VALUE);
    return parts.map((part, i) => (i % 2 === 0 ? repertoire.literal(part) : repertoire.text(part))).join("");
  };
  return pieces.map(written).join("");
}
