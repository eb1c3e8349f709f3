import type { Job } from "../../core/engine/index.ts";
import { Runner, type Setup } from "../../core/engine/index.ts";

/** The kernel's memory never shrinks, so one that has grown past this is not kept for the next run. */
const MOST_KEPT = 32 << 20;

let spare: { key: string; runner: unknown } | undefined;

/**
 * The main thread's runner, and the way to give it back. A program that reads segment after segment gets the same one
 * each time, as a new kernel and its paths cost more than a segment does.
 */
export function borrowRunner<Params, Value>(
  setup: Setup<Params>,
  { createTask, isStateless }: Job<Params, Value>,
): [runner: Runner<Params, Value>, giveBack: () => void] {
  if (!isStateless) return [new Runner(setup, createTask), () => {}];
  const key = JSON.stringify(setup);
  const runner = spare?.key === key ? (spare.runner as Runner<Params, Value>) : new Runner(setup, createTask);
  spare = undefined;
  const giveBack = (): void => {
    if (runner.memorySize <= MOST_KEPT) spare = { key, runner };
  };
  return [runner, giveBack];
}
