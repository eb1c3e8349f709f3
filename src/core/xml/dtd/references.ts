import { isXmlChar, NAME } from "../names.ts";

export const PREDEFINED: ReadonlyMap<string, string> = new Map([
  ["lt", "<"],
  ["gt", ">"],
  ["amp", "&"],
  ["apos", "'"],
  ["quot", '"'],
]);

/** A reference that ends at `end`. One to a character that XML forbids has neither `name` nor `character`. */
export interface Reference {
  end: number;
  name?: string;
  character?: string;
}

const REFERENCE = new RegExp(`&#([0-9]+);|&#x([0-9a-fA-F]+);|[&%](${NAME});`, "uy");

/** The reference whose `&` or `%` is at `at`, or undefined if what stands there is none (section 4.1). */
export function referenceAt(text: string, at: number): Reference | undefined {
  REFERENCE.lastIndex = at;
  const match = REFERENCE.exec(text);
  if (match === null) return undefined;
  const [, decimal, hex, name] = match;
  const end = REFERENCE.lastIndex;
  if (name !== undefined) return { end, name };
  const codePoint = decimal === undefined ? Number.parseInt(hex, 16) : Number(decimal);
  return isXmlChar(codePoint) ? { end, character: String.fromCodePoint(codePoint) } : { end };
}

/** Text as written, a character given by reference, or a reference to a general entity. */
export interface Piece {
  kind: "literal" | "character" | "entity";
  value: string;
}

export interface Pieces {
  pieces: Piece[];
  /** The index of the first `&` that starts no legal reference. */
  malformedAt: number | undefined;
}

const CLOSERS: Record<string, string> = { "<!--": "-->", "<![CDATA[": "]]>", "<?": "?>" };

/** Cuts a text at its references. What looks like one in a comment, CDATA section or processing instruction is not. */
export function splitAtReferences(text: string): Pieces {
  const pieces: Piece[] = [];
  const landmark = /&|<!--|<!\[CDATA\[|<\?/g;
  let malformedAt: number | undefined;
  let done = 0;
  for (let match = landmark.exec(text); match !== null; match = landmark.exec(text)) {
    if (match[0] !== "&") {
      const close = text.indexOf(CLOSERS[match[0]], landmark.lastIndex);
      if (close < 0) break;
      landmark.lastIndex = close;
      continue;
    }
    const reference = referenceAt(text, match.index);
    const character = reference?.name === undefined ? reference?.character : PREDEFINED.get(reference.name);
    const value = character ?? reference?.name;
    if (reference === undefined || value === undefined) {
      malformedAt ??= match.index;
      continue;
    }
    if (match.index > done) pieces.push({ kind: "literal", value: text.slice(done, match.index) });
    pieces.push({ kind: character === undefined ? "entity" : "character", value });
    done = reference.end;
  }
  if (done < text.length) pieces.push({ kind: "literal", value: text.slice(done) });
  return { pieces, malformedAt };
}

/** Section 3.3.3: in an attribute value, whitespace that is not given by a character reference is a space. */
export const blanksToSpaces = (literal: string): string => literal.replace(/[\t\n\r]/g, " ");
