import { Fault, indexOfText, type Place, XmlError } from "../base/index.ts";
import type { Dtd } from "./dtd/dtd.ts";
import * as layout from "./kernel/layout.ts";
import { tooMuchGrowth, unresolvedEntity } from "./refusals.ts";
import type { ScanState, Stretch } from "./scan-state.ts";

const FREE_GROWTH = 8_000_000;
const GROWTH_FACTOR = 100;
/** However large the input, what entities add at once has to fit in memory. */
const LEAST_GROWTH_AT_ONCE = 64_000_000;

function growthAllowed(inputSize: number): number {
  return FREE_GROWTH + GROWTH_FACTOR * inputSize;
}

/** For an input that is read in pieces, each of which knows only its own growth. Throws if all so far is too much. */
export function checkGrowth(growth: number, inputSize: number, place: Place): void {
  if (growth <= growthAllowed(inputSize)) return;
  const { code, message, hint } = tooMuchGrowth();
  throw new XmlError(code, message, { ...place, hint });
}

/** Deals with the references that the kernel stops at, and bounds what they add to the input. */
export class EntityReader {
  readonly #scan: ScanState;
  /** The growth so far, when the tape was last empty. */
  growthBefore = 0;
  #mostGrowth = 0;

  constructor(scan: ScanState) {
    this.#scan = scan;
  }

  get dtd(): Dtd | undefined {
    return this.#scan.table.dtdOf(this.#scan.openPath(0));
  }

  allowGrowth(end: number): void {
    const { doctype = "" } = this.#scan.table.prologOf(this.#scan.openPath(0));
    const atOnce = this.growthBefore + Math.max(this.#scan.rules.maxRecord, LEAST_GROWTH_AT_ONCE);
    this.#mostGrowth = Math.min(
      atOnce,
      growthAllowed(Math.max(end, doctype.length) + (this.#scan.rules.dtd?.text.length ?? 0)),
    );
    this.#scan.kernel.call.setGrowth(this.#scan.kernel.call.growth(), this.#mostGrowth);
  }

  unresolvedDefault(tag: number, end: number): Fault {
    const name = /^<([^\s/>]+)/.exec(this.#scan.kernel.text(tag, Math.min(end, tag + 1024)))?.[1] ?? "";
    const declared = [...(this.dtd?.attributes(name)?.values() ?? [])];
    return unresolvedEntity(declared.find(({ unresolved }) => unresolved !== undefined)?.unresolved ?? "", false);
  }

  readEntity(stop: number, token: number, reference: number, stretch: Stretch): number {
    const { kernel, mode } = this.#scan;
    const end = indexOfText(kernel.bytes, ";", reference) + 1;
    const name = kernel.text(reference + 1, end - 1);
    const isInText = stop === layout.AT_ENTITY;
    const dtd = this.dtd;
    const define = (text: string): number => {
      const kind = isInText ? layout.ENTITY_IN_TEXT_PATH : layout.ENTITY_IN_ATTRIBUTE_PATH;
      this.#scan.table.defineEntity(this.#scan.openPath(0), kind, name, text);
      return token;
    };
    try {
      const entity = dtd?.entity(name) ?? { kind: "undeclared" };
      if ("size" in entity && kernel.call.growth() + entity.size > this.#mostGrowth) throw tooMuchGrowth();
      if (isInText && entity.kind === "markup") return this.#expand(name, entity.replacement, reference, end, stretch);
      const text = isInText ? (entity.kind === "text" ? entity.text() : undefined) : dtd?.attributeText(name);
      if (text !== undefined) return define(text);
      const mayStay = mode.isStrict && (entity.kind === "external" || dtd?.toleratesUndeclared);
      if (mayStay || mode.ignoresDtd) return define(`&${name};`);
      if (this.#scan.rules.lenient) return this.#scan.refuse(stop, token, reference, stretch);
      throw unresolvedEntity(name, entity.kind === "external");
    } catch (error) {
      if (!(error instanceof Fault) || stretch.kind !== "input") throw error;
      throw new Fault(error.code, error.message, { hint: error.hint, at: reference - this.#scan.window.base });
    }
  }

  #expand(name: string, replacement: string, start: number, end: number, outer: Stretch): number {
    const { call } = this.#scan.kernel;
    const [depth, firstToken] = [this.#scan.depth, call.tokenCount()];
    call.setGrowth(call.growth() + replacement.length, this.#mostGrowth);
    const isWhole = this.#scan.include(replacement, "entity", depth) && this.#scan.depth === depth;
    if (outer.kind === "input") this.#scan.origins.add(firstToken, start, end, true);
    if (!isWhole) throw new Fault("bad-entity", `the text of the entity &${name}; ends inside a tag or an element`);
    return end;
  }
}
