import { XmlError } from "../errors/located-error.ts";
import { UsageError } from "../errors/run-error.ts";
import { explainTrap } from "../kernel/kernel.ts";
import { ELEMENT } from "../kernel/layout.ts";
import type { Tape } from "../kernel/tape.ts";
import { isBytes } from "../platform/bytes.ts";
import { tuning } from "../source/tuning.ts";
import { type InputOptions, inputRules } from "../xml/options.ts";
import { sizeText } from "../xml/refusals.ts";
import { loadWindow, scanWindow } from "../xml/scan.ts";
import { withSpareScanner } from "../xml/spare-scanner.ts";
import { TreeBuilder } from "./builder.ts";
import type { Node } from "./node.ts";
import { packTrees, type TreeOptions, TreePacker } from "./packed.ts";

export interface ParseOptions extends InputOptions, TreeOptions {}

const MOST_TAPE_RESERVED = 256 << 20;
const USE_RECORDS = "read it record by record with records()";

function explained(error: unknown): unknown {
  const cause = explainTrap(error) as Error & { code?: string };
  if (cause.code === "out-of-memory") return new XmlError(cause.code, `the document is too large; ${USE_RECORDS}`);
  if (!(cause instanceof XmlError) || cause.code !== "second-root") return cause;
  return new XmlError(cause.code, `${cause.reason}; to read a stream of elements, use records()`, cause);
}

function rootOf(tape: Tape, isLarge: boolean, options: TreeOptions): Node {
  let root = 0;
  while (tape.kind(root) !== ELEMENT) root++;
  if (isLarge) {
    const { names, parts } = new TreePacker(tape, options).inParts(root, tuning.unitSize);
    return new TreeBuilder(names, undefined, options).join(parts);
  }
  const { names, buffers } = packTrees(tape, [root], options);
  return new TreeBuilder(names, buffers, options).next();
}

/** Reads a whole document, and gives its root element. */
export function parse(xml: string | Uint8Array, options: ParseOptions = {}): Node {
  if (typeof xml !== "string" && !isBytes(xml)) throw new UsageError("parse takes XML as a string or a Uint8Array");
  const rules = inputRules(options);
  if (xml.length > rules.maxRecord) {
    const reason = `the document is larger than the limit of ${sizeText(rules.maxRecord)} (maxRecord); ${USE_RECORDS}`;
    throw new XmlError("record-too-large", reason);
  }
  try {
    return withSpareScanner((scanner) => {
      loadWindow(scanner, xml, rules);
      const isLarge = xml.length > tuning.unitSize;
      // Memory that is not touched costs nothing, and a tape that grows is copied each time.
      if (isLarge) scanner.kernel.call.reserveTape(Math.min(2 * xml.length, MOST_TAPE_RESERVED));
      scanWindow(scanner, rules, { isOneDocument: true });
      return rootOf(scanner.tape, isLarge, options);
    });
  } catch (error) {
    throw explained(error);
  }
}
