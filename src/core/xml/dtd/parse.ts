import type { Fault } from "../../base/index.ts";
import { ILLEGAL_CHAR } from "../names.ts";
import { DtdBuilder } from "./builder.ts";
import type { Dtd } from "./dtd.ts";
import { skipExternalId } from "./literals.ts";
import { DtdScanner } from "./scanner.ts";
import { readSubset } from "./subset.ts";

export { ExternalDtdFault } from "./scanner.ts";

export interface DtdOptions {
  /** Whether the XML declaration says `standalone="yes"`. */
  standalone: boolean;
  /** The text of the DTD that the user named. It is read after the internal subset, and stands for all that is unread. */
  external?: string;
  /** If given, a broken declaration in the internal subset is told to it, and passed over. */
  onBroken?: (fault: Fault) => void;
}

const pseudoAttribute = (name: string, value: string): string =>
  `[ \\t\\n]+${name}[ \\t\\n]*=[ \\t\\n]*(?:"${value}"|'${value}')`;

// Section 4.3.1 requires the encoding, but DTDs in use leave it out, and by now the text is decoded.
const TEXT_DECLARATION = new RegExp(
  `^<\\?xml(?:${pseudoAttribute("version", "1\\.[0-9]+")})?(?:${pseudoAttribute("encoding", "[A-Za-z][\\w.-]*")})?[ \\t\\n]*\\?>`,
);
const ILLEGAL = new RegExp(ILLEGAL_CHAR, "u");

/**
 * Checks and reads a whole `<!DOCTYPE …>`, as a non-validating processor that opens nothing.
 * Throws a Fault whose `at` is an index into `doctype`, or an ExternalDtdFault whose `at` is one into `external`.
 */
export function parseDtd(doctype: string | undefined, { standalone, external, onBroken }: DtdOptions): Dtd {
  const builder = new DtdBuilder(standalone, external !== undefined);
  if (doctype !== undefined) readDoctype(new DtdScanner(doctype, false, builder.parameterEntities), builder, onBroken);
  if (external !== undefined) readExternalSubset(new DtdScanner(external, true, builder.parameterEntities), builder);
  return builder.build();
}

// doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'
function readDoctype(scanner: DtdScanner, builder: DtdBuilder, onBroken: DtdOptions["onBroken"]): void {
  scanner.expect("<!DOCTYPE");
  scanner.requireSpace();
  scanner.name("the name of the root element");
  if (scanner.blanks() && !scanner.sees("[") && !scanner.sees(">")) {
    skipExternalId(scanner, 'SYSTEM, PUBLIC, "[" or ">"');
    builder.reachesOutside = true;
    scanner.blanks();
  }
  if (scanner.take("[")) {
    readSubset(scanner, builder, onBroken);
    scanner.expect("]");
    scanner.blanks();
  }
  scanner.expect(">");
  if (!scanner.atEnd) throw scanner.expected("the end of the DOCTYPE");
}

// extSubset ::= TextDecl? extSubsetDecl
function readExternalSubset(scanner: DtdScanner, builder: DtdBuilder): void {
  const illegal = ILLEGAL.exec(scanner.text);
  if (illegal !== null) {
    const code = illegal[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    throw scanner.fault("illegal-character", `found U+${code}, which XML does not allow`, { at: illegal.index });
  }
  scanner.take("\uFEFF");
  scanner.at += TEXT_DECLARATION.exec(scanner.text.slice(scanner.at))?.[0].length ?? 0;
  readSubset(scanner, builder);
}
