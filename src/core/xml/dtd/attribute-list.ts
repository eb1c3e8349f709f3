import { readAttributeValue } from "./literals.ts";
import type { Piece } from "./references.ts";
import type { DtdScanner } from "./scanner.ts";

export interface AttributeDefinition {
  name: string;
  /** The type's keyword, or "" for an enumeration. */
  type: string;
  value: Piece[] | undefined;
  /** Where the default stands in its subset. */
  at: number;
}

const TYPES = ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION"];

/** The AttDefs that follow the element's name in an attribute-list declaration (section 3.3). */
export function* readAttributeDefinitions(scanner: DtdScanner): Generator<AttributeDefinition> {
  while (scanner.space() && !scanner.sees(">")) {
    const name = scanner.name('an attribute name or ">"');
    scanner.requireSpace();
    const type = readType(scanner);
    scanner.requireSpace();
    const value = hasDefault(scanner);
    const at = scanner.place();
    yield { name, type, at, value: value ? readAttributeValue(scanner) : undefined };
  }
}

function readType(scanner: DtdScanner): string {
  const type = scanner.sees("(") ? "" : scanner.keyword(TYPES, "an attribute type such as CDATA");
  if (type === "NOTATION") scanner.requireSpace();
  else if (type !== "") return type;
  scanner.expect("(");
  do {
    scanner.space();
    if (type === "NOTATION") scanner.name("a notation name");
    else scanner.nameToken("a name token");
    scanner.space();
  } while (scanner.take("|"));
  scanner.expect(")", '"|" or ")"');
  return type;
}

// DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)
function hasDefault(scanner: DtdScanner): boolean {
  if (scanner.seesQuote()) return true;
  scanner.expect("#", "#REQUIRED, #IMPLIED, #FIXED or a default value in quotes");
  if (scanner.keyword(["REQUIRED", "IMPLIED", "FIXED"], "REQUIRED, IMPLIED or FIXED") !== "FIXED") return false;
  scanner.requireSpace();
  return true;
}
