import { Fault } from "../../base/index.ts";
import { readAttributeDefinitions } from "./attribute-list.ts";
import type { DtdBuilder } from "./builder.ts";
import { skipContentModel } from "./content-model.ts";
import type { EntityDeclaration } from "./entities.ts";
import { readEntityValue, skipExternalId } from "./literals.ts";
import type { DtdScanner } from "./scanner.ts";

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
