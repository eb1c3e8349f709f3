import type { Sighting } from "./counter.ts";
import { Facts } from "./facts.ts";

/** Joins the sightings of units, which must come in order, into one tree. */
export class Merger {
  readonly top = new Facts("");
  readonly #mostSamples: number;
  /** For each path, the number of the last of its parent's elements that held it. */
  readonly #lastHolders = new Map<Facts, number>();

  constructor(mostSamples: number) {
    this.#mostSamples = mostSamples;
    this.top.count = 1;
  }

  get pathCount(): number {
    return this.#lastHolders.size;
  }

  add(sightings: readonly Sighting[]): void {
    const paths: Facts[] = [];
    /** How many elements each had before this unit. */
    const before: number[] = [];
    for (const sighting of sightings) {
      const isTop = sighting.parent < 0;
      const facts = (isTop ? this.top : paths[sighting.parent]).child(sighting.name);
      const earlier = isTop ? 1 : before[sighting.parent];
      paths.push(facts);
      before.push(facts.count);
      facts.add(sighting, this.#mostSamples);
      if (sighting.count === 0) continue;
      if (this.#lastHolders.get(facts) === earlier + sighting.firstHolder) {
        // One element held it on both sides of the cut.
        facts.holders--;
        facts.repeats = true;
      }
      this.#lastHolders.set(facts, earlier + sighting.lastHolder);
    }
  }
}
