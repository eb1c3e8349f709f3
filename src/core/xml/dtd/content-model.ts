import type { DtdScanner } from "./scanner.ts";

/** Checks the content specification of an element declaration (section 3.2). Nothing is validated, so none is kept. */
export function skipContentModel(scanner: DtdScanner): void {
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
