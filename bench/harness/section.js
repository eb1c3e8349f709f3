import { MB } from "./commands.js";
import { number, size, table, times } from "./figures.js";
import { median, race } from "./race.js";

/** What a command that streams may take, whatever its input. */
export const MOST_MEMORY = 300 * MB;

/** Runs as short as start-up are noisy and cheap, so they are repeated this many times as often. */
export const MORE_RUNS = 3;

const COMPARISON_HEADER = ["xmlx", "against", "XML", "MB/s", "speed", "memory", "its memory"];

/** The median of a figure's ratios round by round, which holds when the machine's speed drifts. */
export function pairedRatio(figure, result, other) {
  const rounds = Math.min(result.runs.length, other.runs.length);
  return median(Array.from({ length: rounds }, (_, round) => result.runs[round][figure] / other.runs[round][figure]));
}

/** How many times as fast as `other`. Their bytes differ only where the kind of input is what is compared. */
export const speedRatio = (ours, other) => (pairedRatio("seconds", other, ours) * ours.bytes) / other.bytes;

export const allRan = (...results) => results.every(({ runs }) => runs.length > 0);

/** What a section of the benchmark runs its races with, and reports to. */
export class Section {
  /** The speeds that the project holds itself to. They are printed, and are no part of the page. */
  targets = [];
  failures = [];
  /** The names of what could not run, by the reason. */
  #skipped = new Map();
  #comparisons = [];
  #blocks = [];

  constructor({ scale, runs }) {
    this.scale = scale;
    this.runs = runs;
  }

  /** Races the values of `entrants`, and gives their results under the same keys. */
  async race(entrants, runs = this.runs) {
    const results = await race(Object.values(entrants), { scale: this.scale, runs });
    for (const result of results) {
      const { name, entrant, failure, bytes } = result;
      if (failure !== undefined) this.fail(`${name}: ${failure}`);
      else if (entrant.missing) this.skip(name, entrant.missing);
      else if (allRan(result))
        console.log(`${name}, ${size(bytes)}: ${result.each("seconds").map(number).join(" ")} s`);
    }
    console.log();
    return Object.fromEntries(Object.keys(entrants).map((key, i) => [key, results[i]]));
  }

  skip(name, reason) {
    this.#skipped.set(reason, new Set(this.#skipped.get(reason)).add(name));
  }

  get notes() {
    return [...this.#skipped].map(([reason, names]) => `Skipped, since ${reason}: ${[...names].join(" and ")}.`);
  }

  fail(message) {
    this.failures.push(message);
    console.error(`FAILED ${message}`);
  }

  /** Adds a row to the section's table of comparisons. `least` is the target for the ratio of speeds, if it has one. */
  compare(ours, other, least) {
    if (!allRan(ours, other)) return;
    const ratio = speedRatio(ours, other);
    const figures = [number(ours.rate / MB), times(ratio), size(ours.memory), size(other.memory)];
    const row = [ours.name, other.name, size(ours.bytes), ...figures];
    const sameJob = this.#comparisons.findLastIndex(([name]) => name === ours.name);
    this.#comparisons.splice(sameJob < 0 ? this.#comparisons.length : sameJob + 1, 0, row);
    if (least) this.atLeast(`${ours.name}, ${size(ours.bytes)}, against ${other.name}`, ratio, least);
  }

  staysSmall(result) {
    if (allRan(result)) this.atMost(`${result.name}: peak memory`, result.memory, MOST_MEMORY, size);
  }

  atLeast(measure, value, bound, format = times) {
    this.targets.push({ measure, target: `≥ ${format(bound)}`, measured: format(value), isMet: value >= bound });
  }

  atMost(measure, value, bound, format = times) {
    this.targets.push({ measure, target: `≤ ${format(bound)}`, measured: format(value), isMet: value <= bound });
  }

  table(header, rows, textColumns) {
    this.paragraph(table(header, rows, textColumns));
  }

  paragraph(text) {
    this.#blocks.push(text);
  }

  get markdown() {
    const comparisons = this.#comparisons.length > 0 ? [table(COMPARISON_HEADER, this.#comparisons, 2)] : [];
    return [...comparisons, ...this.#blocks, ...this.notes].join("\n\n");
  }
}
