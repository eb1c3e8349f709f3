// A scout is a job that skims one share of a file, so that the coordinator need not. Like a thread on one machine, it
// guesses where its first record starts, and takes the state there to be that of an earlier cut.

import type { ByteSource } from "../core/base/index.ts";
import { RangeReader, readFully, sourceOf, tuning, XmlError } from "../core/base/index.ts";
import type { Cut, CutPlan, Stride } from "../core/engine/index.ts";
import { checkContext, findLandmark, type Landmark, landmarkAt, Skim } from "../core/engine/index.ts";
import type { InputRules } from "../core/xml/index.ts";

export interface Mission {
  /** Shares are counted from here. */
  readonly from: Cut;
  readonly number: number;
  readonly shareSize: number;
}

/** It holds only if `start` is where the share before ended. With no stride, the file is well ended after `start`. */
export interface Finding {
  readonly start: number;
  readonly stride?: Stride;
}

export const SCOUT_NAME = /^scout-\d+-\d+-\d+$/;

/** Of its folder in the stage. */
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
