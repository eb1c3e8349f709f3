import { openSources } from "../connectors/index.ts";
import type { Seekable, Source } from "../core/base/index.ts";
import { tuning } from "../core/base/index.ts";
import type { CutPlan } from "../core/engine/index.ts";
import {
  type Cut,
  contextSize,
  cutAfter,
  haveSameHeaders,
  landmarkAt,
  mayGuess,
  type Resumption,
  Skim,
  type SkimCutter,
} from "../core/engine/index.ts";
import type { InputRules } from "../core/xml/index.ts";
import type { JobRange } from "./job.ts";
import type { Finding, Mission } from "./scout.ts";
import { settings } from "./settings.ts";
import { type SharedFile, sharedUrl } from "./shared-file.ts";

/** Sends a scout off. What it returns waits for the finding. */
export type SendScout = (mission: Mission) => () => Promise<Finding | undefined>;

/** How many scouts are out at first, and at most. Each finding that holds adds one, as those after a miss are wasted. */
const FIRST_SCOUTS = 8;
const MOST_SCOUTS = 256;
/** After each miss the coordinator skims this many times as far as after the last, before it sends scouts again. */
const BACK_OFF = 4;

/**
 * Cuts files into ranges, at the same places whenever it is given the same file. It skims until it is among siblings,
 * leaves the rest to scouts, and skims again from where one of them has guessed wrong.
 */
export class RangeCutter {
  readonly #plan: CutPlan;
  readonly #skim: Skim;
  #found: JobRange[] = [];
  #open: Omit<JobRange, "end"> = { start: 0 };

  constructor(plan: CutPlan, rules: InputRules) {
    this.#plan = plan;
    this.#skim = new Skim(plan, rules);
  }

  /**
   * The ranges of a file as they are found, or one undefined for a file that is read whole. Where the skim fails,
   * the rest of the file is a last range, in which a worker may find an earlier fault. Then the skim's own is thrown.
   */
  async *read(file: SharedFile, send: SendScout, signal: AbortSignal): AsyncGenerator<JobRange | undefined> {
    const { name, size, isCompressed } = file;
    [this.#found, this.#open] = [[], { start: 0 }];
    let failure: unknown;
    try {
      const readers = size > settings.rangeSize && !isCompressed ? [{ name, stream: sharedUrl(file) }] : [];
      for await (const source of openSources(readers, { signal })) yield* this.#rangesOf(source, send);
    } catch (error) {
      signal.throwIfAborted();
      failure = error;
    }
    yield* this.#found;
    yield this.#open.start === 0 ? undefined : { ...this.#open, end: size };
    if (failure !== undefined) throw failure;
  }

  async *#rangesOf(source: Source, send: SendScout): AsyncGenerator<JobRange> {
    let from: Resumption | undefined;
    for (let patience = settings.steadySize; ; patience = BACK_OFF * Math.max(patience, settings.rangeSize)) {
      const steady = yield* this.#skimUntilSteady(source, from, patience);
      const miss = steady && (yield* this.#followScouts(steady, (source.seekable as Seekable).end, send));
      if (miss === undefined) return;
      from = { index: miss.first.index, offset: miss.first.offset, context: miss.context, endsInput: true };
      source.seekable?.seek(from.offset);
    }
  }

  #endRangeAt({ first, context }: Cut): void {
    this.#found.push({ ...this.#open, end: first.offset });
    this.#open = { start: first.offset, context };
  }

  /** Gives a cut before which the ancestors and headers have not changed for `patience` bytes, or nothing at the end. */
  async *#skimUntilSteady(
    source: Source,
    from: Resumption | undefined,
    patience: number,
  ): AsyncGenerator<JobRange, Cut | undefined> {
    const skim = this.#skim;
    const bytes = mayGuess(this.#plan) ? source.seekable?.bytes : undefined;
    const start = from?.index ?? 0;
    let rangeEnd = start + settings.rangeSize;
    let [probe, probeAt]: [Cut | undefined, number] = [undefined, bytes ? start + 1 : Number.POSITIVE_INFINITY];
    let steady: Cut | undefined;
    const cutter = {
      cutsFrom: Math.min(rangeEnd, probeAt),
      keepsFrom: undefined,
      cut: (index: number): void => {
        const first = skim.positionAt(index);
        const cut = { first, context: skim.outline.context(first) };
        if (index >= rangeEnd) {
          this.#endRangeAt(cut);
          rangeEnd = index + shareSizeAfter(cut);
          steady = undefined;
        }
        if (index >= probeAt) {
          const isSteady =
            probe && skim.outline.hasSameAncestorsAs(probe.first.index) && haveSameHeaders(probe.context, cut.context);
          [steady, probe, probeAt] = [isSteady ? cut : undefined, cut, index + patience];
        }
        cutter.cutsFrom = Math.min(rangeEnd, probeAt);
      },
    } satisfies SkimCutter;
    for await (const pause of skim.read(source, cutter, from)) {
      yield* this.#found.splice(0);
      if (bytes && steady && pause === "window" && (await landmarkAt(bytes, steady))) return steady;
      steady = undefined;
    }
    return undefined;
  }

  /** Gives the last true cut if a scout has missed, or nothing at the end. */
  async *#followScouts(from: Cut, size: number, send: SendScout): AsyncGenerator<JobRange, Cut | undefined> {
    const shareSize = shareSizeAfter(from);
    const shares = Math.ceil((size - from.first.offset) / shareSize);
    const findings: ReturnType<SendScout>[] = [];
    let cut = from;
    for (let number = 0, sent = 0; ; number++) {
      const ahead = Math.min(FIRST_SCOUTS + number, MOST_SCOUTS);
      while (sent < Math.min(shares, number + ahead)) findings.push(send({ from, number: sent++, shareSize }));
      const finding = await findings.shift()?.();
      if (finding?.start !== cut.first.offset) return cut;
      if (finding.stride === undefined) return undefined;
      cut = cutAfter(cut, finding.stride);
      if (cut.first.offset > this.#open.start) this.#endRangeAt(cut);
      yield* this.#found.splice(0);
    }
  }
}

const shareSizeAfter = ({ context }: Cut): number =>
  Math.max(settings.rangeSize, tuning.contextFactor * contextSize(context));
