import { pathToFileURL } from "node:url";
import { openSources } from "../../connectors/input/open.ts";
import type { CutPlan } from "../../core/cut/plan.ts";
import { Skim, type SkimCutter } from "../../core/cut/skim.ts";
import { contextSize } from "../../core/cut/units.ts";
import { tuning } from "../../core/source/tuning.ts";
import type { InputRules } from "../../core/xml/options.ts";
import type { JobRange } from "./job.ts";
import { settings } from "./settings.ts";
import type { SharedFile } from "./shared-file.ts";

/** Cuts files into ranges, at the same places whenever it is given the same file. */
export class RangeCutter {
  readonly #skim: Skim;

  constructor(plan: CutPlan, rules: InputRules) {
    this.#skim = new Skim(plan, rules);
  }

  /**
   * The ranges of a file as they are found, or one undefined for a file that is read whole. Where the skim fails,
   * the rest of the file is a last range, in which a worker may find an earlier fault. Then the skim's own is thrown.
   */
  async *read(
    { name, path, size, isCompressed }: SharedFile,
    signal: AbortSignal,
  ): AsyncGenerator<JobRange | undefined> {
    const skim = this.#skim;
    const found: JobRange[] = [];
    let open: Omit<JobRange, "end"> = { start: 0 };
    const cutter = {
      cutsFrom: settings.rangeSize,
      keepsFrom: undefined,
      cut(index: number): void {
        const position = skim.positionAt(index);
        const context = skim.outline.context(position);
        found.push({ ...open, end: position.offset });
        open = { start: position.offset, context };
        cutter.cutsFrom = index + Math.max(settings.rangeSize, tuning.contextFactor * contextSize(context));
      },
    } satisfies SkimCutter;
    let failure: unknown;
    try {
      const readers = size > settings.rangeSize && !isCompressed ? [{ name, stream: pathToFileURL(path) }] : [];
      for await (const source of openSources(readers, { signal })) {
        for await (const _ of skim.read(source, cutter)) if (found.length > 0) yield* found.splice(0);
      }
    } catch (error) {
      signal.throwIfAborted();
      failure = error;
    }
    yield* found;
    yield open.start === 0 ? undefined : { ...open, end: size };
    if (failure !== undefined) throw failure;
  }
}
