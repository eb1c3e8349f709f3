// Passes over what stands before the XML declaration by mistake. That is so only if it is no XML of its own:
// `Warning: no cache<?xml …?>` has a preamble, while `<a/><?xml …?>` is two documents. Where there is no
// declaration, it passes over the text before the first root.

import { Fault, option, utf8Text } from "../../base/index.ts";
import type { InputRules } from "../options.ts";
import type { ScanMode, ScanState } from "../scan-state.ts";
import { firstDeclaration, firstMarkup, PREAMBLE_REACH } from "./preamble.ts";
import { countRepair } from "./repairs.ts";

/** A scanner of its own, in which the head of an input is tried as XML. */
interface Trial extends ScanState {
  begin(rules: InputRules, mode: ScanMode): void;
  scan(): void;
}

export class PreambleReader {
  /** How many bytes it has passed over. */
  length = 0;
  #isPending = false;
  readonly #scan: ScanState;
  readonly #newTrial: () => Trial;

  constructor(scan: ScanState, newTrial: () => Trial) {
    this.#scan = scan;
    this.#newTrial = newTrial;
  }

  begin(): void {
    const { rules, mode, index } = this.#scan;
    this.length = 0;
    this.#isPending = rules.lenient && !mode.isStrict && !mode.keepsPreamble && index === 0;
  }

  /** Moves the scan past a preamble. False while too little of the input is there to tell if it has one. */
  pass(): boolean {
    if (!this.#isPending) return true;
    const { window, rules, repairs } = this.#scan;
    const end = this.#end();
    if (end === undefined && !window.isComplete && window.end < Math.min(PREAMBLE_REACH, rules.maxRecord)) return false;
    this.#isPending = false;
    this.#scan.index = this.length = end ?? this.#rootStart();
    const kind = end === undefined ? "before-root" : "before-declaration";
    if (this.length > 0) countRepair(repairs, kind, () => window.placeAt(0));
    return true;
  }

  /** The hint for a fault at an index, if `lenient` would have passed over it. */
  hintAt(index: number): string | undefined {
    const { window, rules, mode } = this.#scan;
    if (rules.lenient || mode.isStrict || window.first.index > 0) return undefined;
    const declared = this.#end();
    const end = declared ?? this.#rootStart();
    if (end === 0 || index > end) return undefined;
    return `${option("lenient")} passes over what comes before the ${declared === undefined ? "root" : "XML declaration"}`;
  }

  #rootStart(): number {
    const { window, mode } = this.#scan;
    // What a later unit starts with follows a root.
    if (window.first.index > 0) return 0;
    // The first unit may end just before the root, which the skim has seen.
    return firstMarkup(window.bytes(0, window.end)) ?? (mode.isDecoded ? window.end : 0);
  }

  /** Where the preamble ends: 0 if there is none, and undefined if no declaration is in sight. */
  #end(): number | undefined {
    const { window, mode } = this.#scan;
    const declaration = firstDeclaration(window.bytes(0, window.end));
    if (declaration === undefined) return undefined;
    if (!/\S/.test(utf8Text(window.bytes(0, declaration.start)))) return 0;
    const trial = this.#newTrial();
    const rules = { ...this.#scan.rules, lenient: true };
    trial.window.open(undefined, rules);
    trial.window.setStretch(window.bytes(0, declaration.end));
    trial.begin(rules, { isOneDocument: mode.isOneDocument, keepsPreamble: true });
    try {
      trial.scan();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return declaration.start;
    }
    const isXml = trial.index === declaration.end && !trial.repairs.some(({ kind }) => kind === "after-root");
    return isXml ? 0 : declaration.start;
  }
}
