// Reads the declarations of a DTD: elements, attribute lists, entities and notations.

import { Fault } from "../../base/index.ts";
import type { AttributeDefinition, DtdBuilder } from "./dtd.ts";
import type { EntityDeclaration } from "./entities.ts";
import { type DtdScanner, readAttributeValue, readEntityValue, skipExternalId } from "./scanner.ts";

/** Checks the content specification of an element declaration (section 3.2). Nothing is validated, so none is kept. */
function skipContentModel(scanner: DtdScanner): void {
  if (!scanner.take("(")) {
    scanner.keyword(["EMPTY", "ANY"], 'EMPTY, ANY or "("');
    return;
  }
  scanner.space();
  if (scanner.take("#PCDATA")) skipMixed(scanner);
  else skipChildren(scanner);
}

// Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'
function skipMixed(scanner: DtdScanner): void {
  let hasNames = false;
  for (scanner.space(); scanner.take("|"); scanner.space()) {
    scanner.space();
    scanner.name("an element name");
    hasNames = true;
  }
  scanner.expect(")", '"|" or ")"');
  if (hasNames) scanner.expect("*");
  else scanner.take("*");
}

// cp ::= (Name | '(' cp ('|' cp)+ ')' | '(' cp (',' cp)* ')') ('?' | '*' | '+')?
function skipChildren(scanner: DtdScanner): void {
  // For each open group, its separator, once it has shown one.
  const separators = [""];
  for (;;) {
    for (scanner.space(); scanner.take("("); scanner.space()) separators.push("");
    scanner.name('an element name or "("');
    skipRepetition(scanner);
    for (scanner.space(); scanner.take(")"); scanner.space()) {
      skipRepetition(scanner);
      separators.pop();
      if (separators.length === 0) return;
    }
    const known = separators[separators.length - 1];
    const separator = known || (scanner.sees("|") ? "|" : ",");
    if (!scanner.take(separator)) throw scanner.expected(known ? `"${known}" or ")"` : '",", "|" or ")"');
    separators[separators.length - 1] = separator;
  }
}

function skipRepetition(scanner: DtdScanner): void {
  if (!scanner.take("?") && !scanner.take("*")) scanner.take("+");
}

const TYPES = ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION"];

/** The AttDefs that follow the element's name in an attribute-list declaration (section 3.3). */
function* readAttributeDefinitions(scanner: DtdScanner): Generator<AttributeDefinition> {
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

/** Reads declarations up to the `]` of the internal subset, or the end of the external one (section 2.8). */
export function readSubset(scanner: DtdScanner, builder: DtdBuilder, onBroken?: (fault: Fault) => void): void {
  // For each open INCLUDE section, the depth of the entity in which it has to end.
  const sections: number[] = [];
  for (;;) {
    scanner.blanks();
    const { depth, at } = scanner;
    const inSection = sections.at(-1) === depth;
    try {
      if (scanner.atEnd) {
        if (inSection) throw scanner.expected('the "]]>" of a conditional section');
        if (depth === 0) return;
        scanner.leave();
      } else if (scanner.sees("%")) followReference(scanner, builder);
      else if (scanner.sees("<!--")) skipComment(scanner);
      else if (scanner.sees("<?")) skipInstruction(scanner);
      else if (scanner.sees("<![")) {
        if (openSection(scanner)) sections.push(depth);
      } else if (scanner.take("<!")) readDeclaration(scanner, builder);
      else if (inSection && scanner.take("]]>")) sections.pop();
      else if (scanner.isExternal || depth > 0) throw scanner.expected("a declaration");
      else if (scanner.sees("]")) return;
      else throw scanner.expected('a declaration or "]"');
    } catch (error) {
      const isBroken = error instanceof Fault && error.code === "bad-dtd" && depth === 0 && scanner.depth === 0;
      if (!isBroken || onBroken === undefined) throw error;
      onBroken(error);
      skipBroken(scanner, at);
    }
  }
}

/** Goes to whatever follows the broken declaration at `start`: the next markup, or the end of the subset. */
function skipBroken(scanner: DtdScanner, start: number): void {
  const landmark = /"[^"]*"|'[^']*'|(<[!?]|\]\s*>$)/g;
  landmark.lastIndex = start + 1;
  let match = landmark.exec(scanner.text);
  while (match !== null && match[1] === undefined) match = landmark.exec(scanner.text);
  scanner.at = match?.index ?? scanner.text.length;
}

function followReference(scanner: DtdScanner, builder: DtdBuilder): void {
  const { at } = scanner;
  builder.reachesOutside = true;
  const unread = scanner.enter(true);
  if (unread === undefined) return;
  if (builder.standalone && !scanner.isExternal && !builder.parameterEntities.has(unread)) {
    throw scanner.fault("undeclared-entity", `the parameter entity %${unread}; is not declared`, { at });
  }
  builder.passUnreadEntity();
}

function skipComment(scanner: DtdScanner): void {
  const { at } = scanner;
  scanner.expect("<!--");
  scanner.until("--", "a comment", at);
  if (!scanner.take(">")) throw scanner.fault("bad-dtd", 'a comment cannot hold "--"', { at: scanner.at - 2 });
}

function skipInstruction(scanner: DtdScanner): void {
  const { at } = scanner;
  scanner.expect("<?");
  const target = scanner.name("the target of a processing instruction");
  if (target.toLowerCase() === "xml") {
    throw scanner.fault("bad-dtd", `"<?${target}" is reserved for the declaration at the very start of a file`, { at });
  }
  if (scanner.blanks()) scanner.until("?>", "a processing instruction", at);
  else scanner.expect("?>", 'a space or "?>"');
}

/** Section 3.4. Passes the whole of an IGNORE section, and tells whether this one is to be included instead. */
function openSection(scanner: DtdScanner): boolean {
  if (!scanner.isExternal && scanner.depth === 0) {
    throw scanner.fault("bad-dtd", 'found "<![" in the internal subset, which cannot hold a conditional section');
  }
  scanner.expect("<![");
  scanner.space();
  const keyword = scanner.keyword(["INCLUDE", "IGNORE"], "INCLUDE or IGNORE");
  scanner.space();
  scanner.expect("[");
  if (keyword === "INCLUDE") return true;
  const bracket = /<!\[|\]\]>/g;
  bracket.lastIndex = scanner.at;
  for (let open = 1; open > 0; ) {
    const match = bracket.exec(scanner.text);
    if (match === null) throw scanner.fault("bad-dtd", "an IGNORE section is never closed with ]]>");
    open += match[0] === "<![" ? 1 : -1;
  }
  scanner.at = bracket.lastIndex;
  return false;
}

function readDeclaration(scanner: DtdScanner, builder: DtdBuilder): void {
  const keyword = scanner.keyword(["ELEMENT", "ATTLIST", "ENTITY", "NOTATION"], "ELEMENT, ATTLIST, ENTITY or NOTATION");
  scanner.requireSpace();
  // Only a declaration that is whole counts.
  let declare: (() => void) | undefined;
  if (keyword === "ENTITY") declare = readEntity(scanner, builder);
  else if (keyword === "ATTLIST") {
    const element = scanner.name("an element name");
    const definitions = [...readAttributeDefinitions(scanner)];
    declare = () => {
      for (const definition of definitions) builder.addAttribute(element, definition, scanner);
    };
  } else if (keyword === "ELEMENT") {
    scanner.name("an element name");
    scanner.requireSpace();
    skipContentModel(scanner);
  } else {
    scanner.name("a notation name");
    scanner.requireSpace();
    skipExternalId(scanner, "SYSTEM or PUBLIC", true);
  }
  scanner.space();
  scanner.expect(">");
  declare?.();
}

// EntityDecl ::= '<!ENTITY' S ('%' S)? Name S (EntityValue | ExternalID (S 'NDATA' S Name)?) S? '>'
function readEntity(scanner: DtdScanner, builder: DtdBuilder): () => void {
  const isParameter = scanner.take("%");
  if (isParameter) scanner.requireSpace();
  const name = scanner.name("an entity name");
  scanner.requireSpace();
  let declaration: EntityDeclaration = { kind: "external" };
  if (scanner.seesQuote()) declaration = { kind: "internal", replacement: readEntityValue(scanner) };
  else {
    skipExternalId(scanner, "a value in quotes, SYSTEM or PUBLIC");
    if (!isParameter && scanner.space() && scanner.take("NDATA")) {
      scanner.requireSpace();
      scanner.name("a notation name");
      declaration = { kind: "unparsed" };
    }
  }
  return () =>
    isParameter ? builder.addParameterEntity(name, declaration) : builder.addEntity(name, declaration, scanner);
}
