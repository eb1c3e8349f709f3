import { createHash } from "node:crypto";
import { text } from "node:stream/consumers";
import { inputOf, preload } from "../corpus/cache.js";
import { GB } from "./commands.js";
import { measure, run } from "./process.js";

/** Outputs are compared on an input of this size, unless all inputs are smaller: it is large enough for xmlx to start its threads. */
const SAMPLE_SIZE = 16e6;

/**
 * @typedef {object} Entrant
 * @property {string} name
 * @property {object} [input] What to generate: see `generate`. Its `size` is scaled, unless it says `isFixed`.
 * @property {(file: string) => string[]} command
 * @property {string} [agrees] The entrants of a race that have the same word here must give the same answer.
 * @property {(output: string, input: object) => unknown} [answer] Works out the answer, which is otherwise the
 *   output. It may throw.
 * @property {() => unknown} [reset] Clears the destination, before each run.
 * @property {number} [passes] How many times the command reads its input.
 * @property {boolean} [isSlow] It is timed in the first round only.
 * @property {boolean} [isWitness] It only gives an answer for others to agree with, and is not timed.
 * @property {string} [missing] Why it cannot run here. It is then skipped, which is no failure.
 */

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function scaled(input, scale) {
  return input.isFixed ? input : { ...input, size: Math.round(input.size * scale) };
}

/** The runs of one entrant. It has none if it failed or was skipped. */
class Result {
  /** What `measure` gave in each round. */
  runs = [];
  failure;

  constructor(entrant) {
    this.entrant = entrant;
    this.name = entrant.name;
  }

  each(figure) {
    return this.runs.map((run) => run[figure]);
  }

  /** Bytes of XML a second. */
  get rate() {
    return (this.bytes * (this.entrant.passes ?? 1)) / median(this.each("seconds"));
  }

  get memory() {
    return Math.max(...this.each("memory"));
  }

  /** One entrant's failure leaves the race to the others. */
  async attempt(step) {
    if (this.failure !== undefined || this.entrant.missing) return;
    try {
      await step(this.entrant);
    } catch (error) {
      Object.assign(this, { failure: error.message, runs: [] });
    }
  }
}

/** By command, since a race at a second size has the same samples. */
const hashes = new Map();

async function hashOfAnswer({ input, command, answer, reset }, scale) {
  const sample = await inputOf(
    input.isFixed ? input : { ...input, size: Math.min(SAMPLE_SIZE, Math.round(GB * scale)) },
  );
  const words = command(sample.path);
  const key = JSON.stringify(words);
  if (!hashes.has(key)) {
    await reset?.();
    const output = await run(words, text);
    const given = answer ? await answer(output, sample) : output;
    hashes.set(key, given === "" ? undefined : createHash("sha256").update(String(given)).digest("hex"));
  }
  return hashes.get(key);
}

async function compareAnswers(results, scale) {
  const firsts = new Map();
  for (const result of results) {
    await result.attempt(async (entrant) => {
      const { name, agrees, answer } = entrant;
      if (agrees === undefined && answer === undefined) return;
      const hash = await hashOfAnswer(entrant, scale);
      if (agrees === undefined) return;
      if (hash === undefined) throw new Error("gave no output");
      const first = firsts.get(agrees) ?? { name, hash };
      firsts.set(agrees, first);
      if (hash !== first.hash) throw new Error(`its output differs from that of ${first.name}`);
    });
  }
}

/** Checks the entrants' answers, then times them in turn, `runs` times over. Gives a Result for each. */
export async function race(entrants, { scale, runs }) {
  const results = entrants.map((entrant) => new Result(entrant));
  await compareAnswers(results, scale);
  const timed = results.filter(({ entrant }) => !entrant.isWitness);
  for (const result of timed.filter(({ entrant }) => entrant.input)) {
    await result.attempt(async ({ input }) => Object.assign(result, await inputOf(scaled(input, scale))));
  }
  for (let round = 0; round < runs; round++) {
    let loaded;
    for (const result of timed.filter(({ entrant }) => round === 0 || !entrant.isSlow)) {
      await result.attempt(async ({ input, command, reset }) => {
        if (input && result.path !== loaded) await preload(scaled(input, scale));
        loaded = result.path;
        await reset?.();
        result.runs.push(await measure(command(result.path)));
      });
    }
  }
  return results;
}
