// Cuts a large file into ranges, one for each job, by the engine's policy of guesses. A scout is a job that skims one
// share of the file, so that the coordinator need not. Like a thread on one machine, it guesses where its first record
// starts, and takes the state there to be that of an earlier cut.

import { openSources } from "../connectors/index.ts";
import {
  type ByteSource,
  RangeReader,
  readFully,
  type Seekable,
  type Source,
  sourceOf,
  tuning,
  XmlError,
} from "../core/base/index.ts";
import {
  type Context,
  type Cut,
  type CutPlan,
  checkContext,
  cutAfter,
  findLandmark,
  isSteady,
  type Landmark,
  landmarkAt,
  mayGuess,
  Patience,
  type Resumption,
  resumptionAt,
  Skim,
  type SkimCutter,
  type Stride,
  shareSizeAfter,
} from "../core/engine/index.ts";
import type { InputRules } from "../core/xml/index.ts";
import { settings } from "./settings.ts";
import { type SharedFile, sharedUrl } from "./shared-file.ts";

/** The ranges of a file tile it. The first has no context. */
export interface JobRange {
  readonly start: number;
  readonly end: number;
  readonly context?: Context;
}

/** Sends a scout off. What it returns waits for the finding. */
export type SendScout = (mission: Mission) => () => Promise<Finding | undefined>;

/** How many scouts are out at first, and at most. Each finding that holds adds one, as those after a miss are wasted. */
const FIRST_SCOUTS = 8;
const MOST_SCOUTS = 256;

const rangeSizeAfter = ({ context }: Cut): number => shareSizeAfter(context, settings.rangeSize);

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
    for (const patience = new Patience(settings.steadySize, settings.rangeSize); ; ) {
      const steady = yield* this.#skimUntilSteady(source, from, patience.amount);
      if (steady === undefined) return;
      const lastProven = yield* this.#followScouts(steady, (source.seekable as Seekable).end, send);
      if (lastProven === undefined) return;
      patience.noteMiss((lastProven.first.offset - steady.first.offset) / rangeSizeAfter(steady));
      from = { ...resumptionAt(lastProven), endsInput: true };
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
          rangeEnd = index + rangeSizeAfter(cut);
          steady = undefined;
        }
        if (index >= probeAt) {
          steady = probe && isSteady(skim.outline, probe, cut.context) ? cut : undefined;
          [probe, probeAt] = [cut, index + patience];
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
    const shareSize = rangeSizeAfter(from);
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

export interface Mission {
  /** Shares are counted from here. */
  readonly from: Cut;
  readonly number: number;
  readonly shareSize: number;
}

/** What a scout found. It is proven if the share before ended at `start`. With no stride, it read on to the file's end. */
export interface Finding {
  readonly start: number;
  readonly stride?: Stride;
}

export const SCOUT_NAME = /^scout-\d+-\d+-\d+$/;

/** The name of a scout's part in the stage. */
export const scoutName = (bundle: number, { from, number }: Mission): string =>
  `scout-${bundle}-${from.first.offset}-${number}`;

/** The offset of the first likely cut in a share, or the file's size if that ends first. */
async function cutIn(
  bytes: ByteSource,
  landmark: Landmark,
  share: number,
  shareSize: number,
): Promise<number | undefined> {
  const piece = new Uint8Array(tuning.readSize + landmark.bytes.length);
  for (let offset = share; offset < bytes.size; offset += tuning.readSize) {
    if (offset >= share + Math.max(shareSize, tuning.unitSize)) return undefined;
    const length = await readFully(new RangeReader(bytes, offset), piece);
    const at = findLandmark(piece.subarray(0, length), landmark, 0);
    if (at >= 0) return offset + at + landmark.lead;
  }
  return bytes.size;
}

/** Gives nothing if the share is malformed, as a wrong guess makes it seem, or changes more than a stride can tell. */
export async function scout(
  bytes: ByteSource,
  { from, number, shareSize }: Mission,
  plan: CutPlan,
  rules: InputRules,
  signal?: AbortSignal,
): Promise<Finding | undefined> {
  const { ancestors } = checkContext(from.context);
  const landmark = await landmarkAt(bytes, from);
  if (landmark === undefined) return undefined;
  const share = from.first.offset + number * shareSize - landmark.lead;
  const start = await cutIn(bytes, landmark, share, shareSize);
  const end = await cutIn(bytes, landmark, share + shareSize, shareSize);
  if (start === undefined || end === undefined) return undefined;

  const skim = new Skim(plan, rules);
  const { outline, scanner } = skim;
  const stateAt = (index: number): Cut => {
    const first = skim.positionAt(index);
    return { first, context: outline.context(first) };
  };
  const index = from.first.index + start - from.first.offset;
  let entry: Cut | undefined;
  const cutter = {
    cutsFrom: index,
    keepsFrom: undefined,
    cut(at: number): void {
      entry = stateAt(at);
      cutter.cutsFrom = Number.POSITIVE_INFINITY;
    },
  };
  const uncounted = ancestors.map((ancestor) => ({ ...ancestor, counts: undefined }));
  const context = { ...from.context, line: 1, column: 1, record: 0, ancestors: uncounted };
  const whole = new RangeReader(bytes);
  const source = sourceOf({ name: bytes.name, whole, end }, whole.slice(start, end), () => 0, signal);
  const endsInput = end === bytes.size;
  try {
    for await (const _ of skim.read(source, cutter, { offset: start, index, context, endsInput }));
  } catch (error) {
    if (error instanceof XmlError) return undefined;
    throw error;
  }
  if (endsInput) return { start };
  const exit = stateAt(scanner.index);
  const shapeOf = (cut: Cut): string => JSON.stringify(cut.context.ancestors.map(({ counts: _, ...rest }) => rest));
  if (!outline.mayCutHere || !outline.hasSameAncestorsAs(index) || shapeOf(entry ?? exit) !== shapeOf(exit))
    return undefined;
  const { line, column, record: records } = exit.context;
  const counts = exit.context.ancestors.at(-1)?.counts ?? [];
  return { start, stride: { start, end, lineEnds: line - 1, characters: column - 1, records, counts } };
}
