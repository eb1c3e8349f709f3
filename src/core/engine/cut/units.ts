// Makes units of the places that the skim offers: it cuts at the first one after each `tuning.unitSize` bytes.

import { type Source, tuning } from "../../base/index.ts";
import type { InputRules, Position } from "../../xml/index.ts";
import { type Context, type Cut, contextAtStart } from "./context.ts";
import { isSteady, shareSizeAfter } from "./guess.ts";
import type { CutPlan, Role } from "./plan.ts";
import { type Pause, type Resumption, Skim, type SkimCutter } from "./skim.ts";

/** Where a record lies, and the plan's counters that it adds to, its kinds first. */
export type Span = readonly [start: number, end: number, counters: readonly number[]];

/** A piece of work: a stretch of an input, and the state at its start. The units of an input tile it. */
export interface Unit {
  /** The input's name. */
  readonly name: string | undefined;
  /** Whether it is the first of its input. */
  readonly isFirst: boolean;
  readonly first: Position;
  readonly context: Context;
  /** In UTF-8. */
  readonly bytes: Uint8Array;
  /** The source's own bytes, where offsets cannot be worked out without them, or the plan `rewrites`. */
  readonly raw?: Uint8Array;
  /** Its source's attachment, which is handed to the task as it is. */
  readonly attachment?: unknown;
  /** Where each record lies, if the plan sets malformed ones aside. */
  readonly spans?: readonly Span[];
}

/** Cuts inputs into units. */
export class UnitCutter implements SkimCutter {
  cutsFrom = 0;
  keepsFrom: Position | undefined;
  readonly record: SkimCutter["record"];
  readonly #plan: CutPlan;
  readonly #rules: InputRules;
  #madeSkim: Skim | undefined;
  #context: Context | undefined;
  #attachment: unknown;
  #isFirst = true;
  #steadyUnits = 0;
  #spans: Span[] = [];
  #units: Unit[] = [];

  constructor(plan: CutPlan, rules: InputRules) {
    this.#plan = plan;
    this.#rules = rules;
    const list = (start: number, end: number, { counters }: Role): void => {
      // Where a group ends is not known without reading it.
      if (!plan.kinds.some(({ isGroup }) => isGroup)) this.#spans.push([start, end, counters]);
    };
    this.record = plan.setsAside ? list : undefined;
  }

  /** Made on first use: a short segment is guessed whole, in less time than it takes to make a skim. */
  get #skim(): Skim {
    this.#madeSkim ??= new Skim(this.#plan, this.#rules);
    return this.#madeSkim;
  }

  /** A unit's bytes are good until the next step is asked for. An empty step says that the source has stalled. */
  async *read(source: Source, from?: Resumption): AsyncGenerator<readonly Unit[]> {
    this.#begin(source.attachment, from);
    for await (const pause of this.#skim.read(source, this, from)) {
      this.#cutIfDue(pause);
      if (this.#units.length > 0) yield this.#units.splice(0);
      if (pause === "stall") yield [];
    }
  }

  /** The same for an input that is all in memory. */
  *readWhole(xml: string | Uint8Array, attachment?: unknown): Generator<Unit> {
    this.#begin(attachment);
    for (const pause of this.#skim.readWhole(xml, this)) {
      this.#cutIfDue(pause);
      yield* this.#units.splice(0);
    }
  }

  /** The size of its kernel's memory, which never shrinks. */
  get memorySize(): number {
    return this.#madeSkim?.scanner.kernel.bytes.length ?? 0;
  }

  #begin(attachment: unknown, from?: Resumption): void {
    this.keepsFrom = undefined;
    this.#context = from?.context;
    this.#attachment = attachment;
    this.#isFirst = !from?.hasEarlierUnits;
    this.#steadyUnits = 0;
    this.#spans = [];
    this.#units = [];
    this.cutsFrom = (from?.index ?? from?.offset ?? 0) + tuning.unitSize;
  }

  #cutIfDue(pause: Pause): void {
    const { scanner, outline } = this.#skim;
    const isDue = pause === "stall" || scanner.index >= this.cutsFrom + tuning.unitSize;
    if (pause === "break" || (isDue && outline.mayCutHere)) this.cut(scanner.index);
    if (pause === "break") this.#steadyUnits = 0;
    // The byte-order mark has to be known before the first position is.
    if (scanner.window.end > scanner.window.first.index) this.keepsFrom ??= scanner.window.first;
  }

  cut(index: number): void {
    const { window } = this.#skim.scanner;
    const first = this.keepsFrom ?? window.first;
    if (index <= first.index) return;
    const end = this.#skim.positionAt(index);
    const encoding = window.encoding.name;
    const context = this.#withRepertoire(this.#context ?? contextAtStart(encoding));
    const { family } = window.encoding;
    const rawStart = first.offset - window.first.offset;
    this.#units.push({
      name: window.name,
      isFirst: this.#isFirst,
      attachment: this.#attachment,
      first,
      context: context.encoding === encoding ? context : { ...context, encoding },
      bytes: window.bytes(first.index, index),
      raw:
        family === "multi-byte" || (this.#plan.rewrites && family !== "utf-8")
          ? window.raw.slice(rawStart, rawStart + end.offset - first.offset)
          : undefined,
      spans: this.record && this.#spans.splice(0),
    });
    this.#isFirst = false;
    this.keepsFrom = end;
    this.#context = this.#withRepertoire(this.#skim.outline.context(end));
    this.cutsFrom = index + shareSizeAfter(this.#context);
    this.#steadyUnits = isSteady(this.#skim.outline, { first, context }, this.#context) ? this.#steadyUnits + 1 : 0;
  }

  #withRepertoire(context: Context): Context {
    const { mayBeAscii, isInDoubt } = this.#skim.scanner.window;
    return this.#plan.rewrites && (mayBeAscii || isInDoubt) ? { ...context, mayBeAscii: true } : context;
  }

  /** The last cut, if a guess may start there: the skim has been steady for this many units before it. */
  steadyCut(units: number): Cut | undefined {
    // The first bytes outside ASCII will decide the encoding, and only a serial pass knows which are the first.
    if (this.#skim.scanner.window.isInDoubt) return undefined;
    const [first, context] = [this.keepsFrom, this.#context];
    return first && context && this.#steadyUnits >= units ? { first, context } : undefined;
  }
}
