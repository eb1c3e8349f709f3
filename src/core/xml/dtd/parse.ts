// Finds the end of a DOCTYPE, and reads it together with the file of the `dtd` option.
import { type Fault, indexOfText } from "../../base/index.ts";
import { ILLEGAL_CHAR } from "../names.ts";
import { type Dtd, DtdBuilder } from "./dtd.ts";
import { DtdScanner, skipExternalId } from "./scanner.ts";
import { readSubset } from "./subset.ts";

const BANG = 0x21;
const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const DASH = 0x2d;
const LESS = 0x3c;
const GREATER = 0x3e;
const QUESTION = 0x3f;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;

/**
 * The index just past the `>` of the DOCTYPE whose `<` is at `start`, or -1 if it does not end before `end`.
 * One that runs into a tag ends there, so that parsing it names the fault without the whole input being read first.
 */
export function doctypeEnd(bytes: Uint8Array, start: number, end: number): number {
  const view = bytes.subarray(0, end);
  const past = (closer: string | number, from: number): number => {
    const found = typeof closer === "string" ? indexOfText(view, closer, from) : view.indexOf(closer, from);
    return found < 0 ? view.length : found + (typeof closer === "string" ? closer.length : 1);
  };
  let inSubset = false;
  let at = start + 1;
  while (at < view.length) {
    const byte = view[at++];
    if (byte === QUOTE || byte === APOSTROPHE) at = past(byte, at);
    else if (byte === OPEN_BRACKET) inSubset = true;
    else if (byte === CLOSE_BRACKET) inSubset = false;
    else if (byte === GREATER && !inSubset) return at;
    else if (byte === LESS && at < view.length) {
      if (view[at] === QUESTION) at = past("?>", at + 1);
      else if (view[at] !== BANG) return at;
      else if (view[at + 1] === DASH && view[at + 2] === DASH) at = past("-->", at + 3);
    }
  }
  return -1;
}

export { ExternalDtdFault } from "./scanner.ts";

interface DtdOptions {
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
