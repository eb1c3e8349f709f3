// XML that lies in the text of a node, as `parse-xml()` reads it. Another scanner tokenizes it, and its tokens are
// copied to the end of the tape as one more document. So whatever reads a tape can read this too.
import { Fault, utf8Length, XmlError } from "../base/index.ts";
import { explainTrap } from "./kernel/kernel.ts";
import { DOCUMENT, DOCUMENT_END, ELEMENT, ELEMENT_END, NO_TOKEN, PATH_SHIFT } from "./kernel/layout.ts";
import type { Tape } from "./kernel/tape.ts";
import type { InputRules } from "./options.ts";
import type { PathTable } from "./path-table.ts";
import { tooLarge, tooMuchGrowth } from "./refusals.ts";
import { loadWindow, scanWindow, withSpareScanner } from "./scan.ts";

/** A unit may hold thousands of such texts, so none gets the free allowance that a whole input has for its entities. */
const GROWTH_FACTOR = 100;

/** An error inside such a text, as a fault of the value that holds it. */
export function faultInText(error: unknown): unknown {
  if (!(error instanceof XmlError)) return explainTrap(error);
  const place = error.line === undefined ? "" : ` at its line ${error.line}, column ${error.column}`;
  return new Fault("bad-value", `parse-xml() cannot read this text${place}: ${error.reason}`);
}

function copyTokens(from: Tape, tape: Tape, table: PathTable, source: number): number {
  const { kernel } = tape;
  const shift = kernel.call.tokenCount();
  const ids = new Map<number, number>();
  for (let token = 0; token < from.count; token++) {
    const kind = from.kind(token);
    let [start, end] = [from.start(token), from.end(token)];
    if (kind === DOCUMENT) start = source;
    else if (kind === ELEMENT_END) start += shift;
    else if (kind !== ELEMENT && kind !== DOCUMENT_END) {
      const bytes = from.kernel.bytes.subarray(start, end);
      start = kernel.call.takeSide(bytes.length);
      end = start + bytes.length;
      kernel.bytes.set(bytes, start);
    }
    const link = from.link(token);
    const head = (table.graftedId(from.path(token), ids) << PATH_SHIFT) | kind;
    kernel.call.appendToken(head, start, end, link === NO_TOKEN ? link : link + shift);
  }
  return shift;
}

/** Gives the token of the new document, whose START is `source`: the token that the text came from. */
export function graft(xml: string, tape: Tape, table: PathTable, source: number, limits: InputRules): number {
  const { maxDepth, maxRecord } = limits;
  const rules = { maxDepth, maxRecord, lenient: false };
  const size = utf8Length(xml);
  if (size > maxRecord) throw tooLarge("the text of parse-xml()", maxRecord, 0);
  try {
    return withSpareScanner((scanner) => {
      loadWindow(scanner, xml, rules);
      scanWindow(scanner, rules, { isOneDocument: true });
      if (scanner.kernel.call.growth() > GROWTH_FACTOR * size) throw tooMuchGrowth();
      return copyTokens(scanner.tape, tape, table, source);
    });
  } catch (error) {
    throw faultInText(error);
  } finally {
    tape.refresh();
  }
}
