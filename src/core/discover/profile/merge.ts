// Joins what the threads have counted in their units into one tree of Facts.
import type { UnitCount } from "./counter.ts";
import { Facts, namesakeKey } from "./facts.ts";
import { StudyMerger } from "./study-merge.ts";

/** Joins the sightings of units, which must come in order, into one tree. */
export class ProfileMerger {
  readonly top = new Facts("");
  readonly #mostSamples: number;
  /** For each path, the number of the last of its parent's elements that held it. */
  readonly #lastHolders = new Map<Facts, number>();
  /** The children of each path, grouped by `namesakeKey`. */
  readonly #namesakes = new Map<Facts | undefined, Map<string, Facts[]>>();
  /**
   * For each path, the number of its last mixed element that was cut. The next unit must not count it as mixed again.
   */
  readonly #lastMixed = new Map<Facts, number>();
  /** The number of the file at hand, and the local names of its roots. */
  #file = 0;
  readonly #roots = new Set<string>();
  readonly #study = new StudyMerger();

  constructor(mostSamples: number) {
    this.#mostSamples = mostSamples;
    this.top.count = 1;
  }

  get pathCount(): number {
    return this.#lastHolders.size;
  }

  add({ sightings, size }: UnitCount, startsFile = false): void {
    if (startsFile) {
      this.#file++;
      this.#roots.clear();
    }
    const paths: Facts[] = [];
    /** How many elements each had before this unit. */
    const before: number[] = [];
    for (const sighting of sightings) {
      const isTop = sighting.parent < 0;
      const facts = (isTop ? this.top : paths[sighting.parent]).child(sighting.name);
      const earlier = isTop ? 1 : before[sighting.parent];
      paths.push(facts);
      before.push(facts.count);
      if (sighting.startsMixed && this.#lastMixed.get(facts) === facts.count) facts.mixed--;
      facts.add(sighting, this.#mostSamples);
      if (sighting.endsMixed) this.#lastMixed.set(facts, facts.count);
      if (sighting.count === 0) continue;
      if (isTop) {
        facts.sharesFile ||= sighting.count > 1 || this.#roots.has(facts.localName);
        this.#roots.add(facts.localName);
      }
      if (!this.#lastHolders.has(facts) && facts.namespaces.length > 0) this.#register(facts);
      if (this.#lastHolders.get(facts) === earlier + sighting.firstHolder) {
        // One element held it on both sides of the cut.
        facts.holders--;
        facts.repeats = true;
      }
      if (sighting.firstHolder === 0) facts.meetsNamesake ||= this.#heldNamesake(facts, earlier);
    }
    for (const [i, { count, parent, lastHolder }] of sightings.entries()) {
      if (count > 0) this.#lastHolders.set(paths[i], (parent < 0 ? 1 : before[parent]) + lastHolder);
    }
    this.#study.add(
      sightings.flatMap(({ findings }, i) => (findings ? [[paths[i], findings] as const] : [])),
      size,
      this.#file,
    );
  }

  /** Whether that element of the parent held the same name with another prefix, before the cut. */
  #heldNamesake(facts: Facts, holder: number): boolean {
    const namesakes = this.#namesakes.get(facts.parent)?.get(namesakeKey(facts.name, facts.namespaces[0])) ?? [];
    return namesakes.some((other) => other !== facts && this.#lastHolders.get(other) === holder);
  }

  #register(facts: Facts): void {
    const key = namesakeKey(facts.name, facts.namespaces[0]);
    const siblings = this.#namesakes.get(facts.parent) ?? new Map<string, Facts[]>();
    this.#namesakes.set(facts.parent, siblings.set(key, [...(siblings.get(key) ?? []), facts]));
  }
}
