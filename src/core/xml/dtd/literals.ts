import type { Fault } from "../../base/index.ts";
import { quote } from "../../base/index.ts";
import { type Piece, referenceAt, splitAtReferences } from "./references.ts";
import type { DtdScanner } from "./scanner.ts";

const NOT_IN_PUBLIC_ID = /[^ \r\na-zA-Z0-9\-'()+,./:=?;!*#@$_%]/u;
const ENTITY_VALUE_STOP = /["'&%]|$/g;

/** ExternalID (section 4.2.2). A notation may give a public identifier alone. */
export function skipExternalId(scanner: DtdScanner, what: string, publicAlone = false): void {
  const keyword = scanner.keyword(["SYSTEM", "PUBLIC"], what);
  scanner.requireSpace();
  if (keyword === "PUBLIC") {
    const start = scanner.at + 1;
    const stray = NOT_IN_PUBLIC_ID.exec(scanner.literal("a public identifier"));
    if (stray !== null) {
      throw scanner.fault("bad-dtd", `a public identifier cannot hold ${quote(stray[0])}`, { at: start + stray.index });
    }
    const spaced = scanner.space();
    if (publicAlone && !scanner.seesQuote()) return;
    if (!spaced) throw scanner.expected("a space and a system identifier");
  }
  scanner.literal("a system identifier");
}

/** Reads an EntityValue into replacement text: references to general entities stay, others are replaced (section 4.5). */
export function readEntityValue(scanner: DtdScanner): string {
  const { depth, at: openedAt } = scanner;
  const closer = scanner.text[scanner.at++];
  const parts: string[] = [];
  for (;;) {
    ENTITY_VALUE_STOP.lastIndex = scanner.at;
    const stop = ENTITY_VALUE_STOP.exec(scanner.text)?.index ?? scanner.text.length;
    parts.push(scanner.text.slice(scanner.at, stop));
    scanner.at = stop;
    if (scanner.atEnd) {
      if (scanner.depth === depth) {
        throw scanner.fault("bad-dtd", `an entity value is never closed with ${closer}`, { at: openedAt });
      }
      scanner.leave();
    } else if (scanner.sees("%")) scanner.enterWithinDeclaration();
    else if (scanner.sees("&")) {
      const reference = referenceAt(scanner.text, stop);
      if (reference === undefined || (reference.name ?? reference.character) === undefined) {
        throw badReference(scanner, stop);
      }
      parts.push(reference.character ?? `&${reference.name};`);
      scanner.at = reference.end;
    } else if (scanner.depth === depth && scanner.take(closer)) return parts.join("");
    else parts.push(scanner.text[scanner.at++]);
  }
}

/** AttValue (section 2.3), with its entities not yet looked up. */
export function readAttributeValue(scanner: DtdScanner): Piece[] {
  const start = scanner.at + 1;
  const value = scanner.literal("a default value");
  if (value.includes("<")) {
    const details = { at: start + value.indexOf("<"), hint: "write it as &lt;" };
    throw scanner.fault("less-than-in-attribute", 'an attribute value cannot hold "<"', details);
  }
  const { pieces, malformedAt } = splitAtReferences(value);
  if (malformedAt !== undefined) throw badReference(scanner, start + malformedAt);
  return pieces;
}

function badReference(scanner: DtdScanner, at: number): Fault {
  const end = referenceAt(scanner.text, at)?.end;
  if (end === undefined) {
    return scanner.fault("bad-reference", 'found an "&" that starts no reference', { at, hint: "write it as &amp;" });
  }
  const written = quote(scanner.text.slice(at, end));
  return scanner.fault("bad-reference", `${written} refers to a character that XML does not allow`, { at });
}
