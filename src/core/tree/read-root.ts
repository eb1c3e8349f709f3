import type { OptionNames } from "../base/index.ts";
import { type Disk, isBytes, tuning, UsageError, XmlError } from "../base/index.ts";
import type { Scanner, Tape } from "../xml/index.ts";
import {
  explainTrap,
  INPUT_OPTIONS,
  type InputOptions,
  inputRules,
  loadWindow,
  scanWindow,
  sizeText,
  withSpareScanner,
} from "../xml/index.ts";
import { ELEMENT } from "../xml/kernel/layout.ts";
import { linkTree, placesOf } from "./links.ts";
import { packTrees, TREE_OPTIONS, type TreeOptions, TreePacker } from "./packed.ts";
import type { Parts, Tree } from "./parts.ts";
import type { Sourced } from "./source/source.ts";
import { readSource } from "./source/source.ts";
import { Unpacker } from "./unpacker.ts";

export interface ParseOptions extends InputOptions, TreeOptions {
  /** Remembers the markup, so that `toXml` gives it back byte for byte but for the edits. */
  keepSource?: boolean;
}

export const PARSE_OPTIONS: OptionNames<ParseOptions> = { ...INPUT_OPTIONS, ...TREE_OPTIONS, keepSource: true };

const MOST_TAPE_RESERVED = 256 << 20;
const USE_RECORDS = "read it record by record with records()";

function explained(error: unknown): unknown {
  const cause = explainTrap(error) as Error & { code?: string };
  if (cause.code === "out-of-memory") return new XmlError(cause.code, `the document is too large; ${USE_RECORDS}`);
  if (!(cause instanceof XmlError) || cause.code !== "second-root") return cause;
  return new XmlError(cause.code, `${cause.reason}; to read a stream of elements, use records()`, cause);
}

function treeAt<N extends Parts<N>>(
  tree: Tree<N>,
  tape: Tape,
  root: number,
  isLarge: boolean,
  options: TreeOptions,
): N {
  if (isLarge) {
    const { names, parts } = new TreePacker(tape, options).inParts(root, tuning.unitSize);
    return new Unpacker(tree, names, undefined, options).join(parts);
  }
  const { names, buffers } = packTrees(tape, [root], options);
  return new Unpacker(tree, names, buffers, options).next();
}

function placesInDocument({ tape, origins, window }: Scanner, root: number): number[] {
  let position = window.first;
  return placesOf(tape, [root], (element) => (position = window.positionAt(origins.startOf(element), position)));
}

/** `parse`, for code that Node itself calls. */
export function readRoot<N extends Parts<N> & Sourced<N>>(
  tree: Tree<N>,
  xml: string | Uint8Array,
  options: ParseOptions,
  disk: Disk,
): N {
  if (typeof xml !== "string" && !isBytes(xml)) throw new UsageError("parse takes XML as a string or a Uint8Array");
  if (options.keepSource && options.localNames) {
    throw new UsageError("keepSource keeps the names as they are written, so it cannot go with localNames");
  }
  const rules = inputRules(options, disk);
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
      let token = 0;
      while (scanner.tape.kind(token) !== ELEMENT) token++;
      const root = treeAt(tree, scanner.tape, token, isLarge, options);
      const hasMark = typeof xml === "string" ? xml.startsWith("\ufeff") : scanner.window.mark > 0;
      if (options.keepSource) readSource(scanner, root, token, hasMark);
      if (options.linked) linkTree(tree, root, placesInDocument(scanner, token));
      return root;
    });
  } catch (error) {
    throw explained(error);
  }
}
