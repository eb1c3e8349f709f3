// The skim finds where an input may be cut. It tokenizes what lies between the records, but inside one it only looks for
// the end tag. With the selector `item`,
//
//     <feed><currency>EUR</currency><item>…</item> | <item>…</item></feed>
//
// may be cut at |. The part after it gets a context, here `<feed>` and, if the mapping reads it, the header `currency`,
// from which a worker decodes that part as if it had read all before it.

import { Fault, type Source, tuning, UsageError } from "../../base/index.ts";
import { encodingNamed, Feed, fillWindow, type InputRules, type Position, Scanner, tooLarge } from "../../xml/index.ts";
import { type Context, enterContext, prologOf } from "./context.ts";
import { type Cutter, Outline } from "./outline.ts";
import { type CutPlan, Roles } from "./plan.ts";

/** Where the skim starts if not at the start of an input: at a segment, or at the last proven cut of a guess. */
export interface Resumption {
  readonly offset: number;
  /** Undefined for a range that starts at the start of its input. */
  readonly context?: Context;
  /** The same place counted in UTF-8, if that is known. The default is the offset. */
  readonly index?: number;
  /** Whether the input has to be whole at the source's end. Otherwise elements may be open there. */
  readonly endsInput?: boolean;
  readonly hasEarlierUnits?: boolean;
}

export interface SkimCutter extends Cutter {
  /** The first place whose bytes it still needs, if it needs any. */
  readonly keepsFrom: Position | undefined;
}

/**
 * Why the skim has paused: it has read a window; the source has stalled; or all before `scanner.index` has to be dealt
 * with now, because the input ends, fails or changes its encoding there.
 */
export type Pause = "window" | "stall" | "break";

/** How much more than one record the window may hold back: a unit in the making, or a header that has not ended. */
const MOST_HELD_BYTES = 40_000_000;

const continuesCharacter = (utf8Byte: number): boolean => (utf8Byte & 0xc0) === 0x80;

/** A serial pass over an input. */
export class Skim {
  readonly scanner = new Scanner();
  readonly outline: Outline;
  readonly #rules: InputRules;
  readonly #roles: Roles;
  readonly #checksCharacters: boolean;
  #position: Position = { index: 0, offset: 0, line: 1, column: 1 };

  /** `checksCharacters` is for a skim after which nobody decodes the records. */
  constructor(plan: CutPlan, rules: InputRules, checksCharacters = false) {
    this.#rules = rules;
    this.#checksCharacters = checksCharacters && !rules.lenient;
    this.#roles = new Roles(plan, this.scanner);
    this.scanner.table.observers.push(this.#roles);
    this.outline = new Outline(this.scanner, plan, this.#roles);
  }

  /** Counts lines on from the last call, so it is quick when the indexes come in order. */
  positionAt(index: number): Position {
    const { window } = this.scanner;
    const isAhead = index >= this.#position.index && this.#position.index >= window.first.index;
    this.#position = window.positionAt(index, isAhead ? this.#position : window.first);
    return this.#position;
  }

  /** Yields after each window. The bytes of all that the cutter was told of stay in it until the skim is resumed. */
  async *read(source: Source, cutter: SkimCutter, from?: Resumption): AsyncGenerator<Pause> {
    const feed = new Feed(source, this.scanner.window, this.#rules.maxRecord);
    let hasStalled = false;
    for (const step of this.#steps(source, cutter, from)) {
      if (step === "needs-input") hasStalled = await feed.fill(this.scanner.index);
      else yield step === "window" && hasStalled ? "stall" : step;
    }
  }

  /** The same for an input that is all in memory. */
  *readWhole(xml: string | Uint8Array, cutter: SkimCutter): Generator<Pause> {
    for (const step of this.#steps({ name: undefined }, cutter)) {
      if (step === "needs-input") fillWindow(this.scanner.window, xml, this.#rules);
      else yield step;
    }
  }

  *#steps(
    source: Pick<Source, "name" | "charset" | "endsAtCut">,
    cutter: SkimCutter,
    from?: Resumption,
  ): Generator<Pause | "needs-input"> {
    const { scanner, outline } = this;
    const { window } = scanner;
    const { maxRecord } = this.#rules;
    let firstToken = this.#open(source, from);
    yield "needs-input";
    this.#position = window.first;
    for (;;) {
      let fault = this.#faultOf(() => (window.isComplete && source.endsAtCut ? scanner.scanToCut() : scanner.scan()));
      // The outline walks what came before a fault in the XML, so a fault of its own is the earlier one.
      const planFault = this.#faultOf(() => outline.walk(firstToken, cutter));
      const isLast = window.isComplete && scanner.nextEncoding === undefined;
      if (isLast && (from === undefined || from.endsInput || scanner.index < window.end))
        fault ??= this.#faultOf(() => scanner.finish());
      const keptFrom = Math.min(outline.keepsFrom, cutter.keepsFrom?.index ?? scanner.index);
      if (window.end - scanner.index > maxRecord) fault ??= tooLarge("this record or tag", maxRecord, scanner.index);
      if (scanner.index - keptFrom > maxRecord + MOST_HELD_BYTES)
        fault ??= tooLarge("what starts here", maxRecord, keptFrom);
      if (planFault !== undefined)
        scanner.index = Math.max((cutter.keepsFrom ?? window.first).index, planFault.at ?? 0);
      const breaks = (planFault ?? fault) !== undefined || isLast || scanner.nextEncoding !== undefined;
      yield breaks ? "break" : "window";
      if (planFault !== undefined) throw window.explain(planFault, outline.records + 1);
      if (fault !== undefined) throw this.#earliestError(fault);
      if (isLast) return;
      scanner.clearTape();
      firstToken = 0;
      if (scanner.nextEncoding !== undefined) {
        scanner.switchEncoding();
        this.#position = window.first;
        continue;
      }
      const kept = cutter.keepsFrom;
      window.dropBefore(
        kept !== undefined && kept.index <= outline.keepsFrom ? kept : this.positionAt(outline.keepsFrom),
      );
      yield "needs-input";
    }
  }

  #open(source: Pick<Source, "name" | "charset">, from: Resumption | undefined): number {
    const { scanner } = this;
    const mode = { isSkimming: true, trustsCharacters: !this.#checksCharacters };
    if (from?.context === undefined) {
      scanner.window.open(source, this.#rules);
      scanner.begin(this.#rules, mode);
      return this.outline.begin();
    }
    const { offset, index = offset, context } = from;
    try {
      const encoding = encodingNamed(context.encoding);
      if (encoding === undefined) throw new Fault("unknown-encoding", `the encoding "${context.encoding}" is unknown`);
      const position = { index, offset, line: context.line, column: context.column };
      scanner.window.open(source, this.#rules, { position, encoding });
      scanner.window.mayBeAscii = context.mayBeAscii === true;
      scanner.begin(this.#rules, mode, prologOf(context));
      enterContext(scanner, context);
      return this.outline.begin(context);
    } catch (error) {
      throw error instanceof Fault ? new UsageError(`the segment's context is damaged: ${error.message}`) : error;
    }
  }

  #faultOf(action: () => void): Fault | undefined {
    try {
      action();
      return undefined;
    } catch (error) {
      if (error instanceof Fault) return error;
      throw error;
    }
  }

  /**
   * The skim notices a missing end tag late: in `<r>1<r>2</r></a>` it looks for the end of the first `r` until the input
   * ends. So what it could not skip is now tokenized, to report the fault that a plain parser would.
   */
  #earliestError(fault: Fault): Error {
    const { scanner, outline } = this;
    const { window } = scanner;
    const outerDepth = scanner.depth;
    let isInRecord = outline.isInRecord;
    const stuckAt = scanner.index;
    scanner.mode = { isPiecemeal: true };
    const earlier = this.#faultOf(() => {
      for (let end = stuckAt; end < window.scanEnd && scanner.nextEncoding === undefined; ) {
        end = Math.min(window.scanEnd, end + Math.max(tuning.readSize, end - scanner.index));
        while (end < window.scanEnd && continuesCharacter(window.bytes(end, end + 1)[0])) end++;
        scanner.clearTape();
        scanner.scan(end);
      }
      if (window.isComplete && fault.code === "truncated") scanner.finish();
    });
    if (scanner.depth > outerDepth)
      isInRecord ||= this.#roles.byId[scanner.openPath(scanner.depth).id].within.length > 0;
    return window.explain(earlier ?? fault, isInRecord ? outline.records + 1 : undefined);
  }
}
