// Joins what the threads have counted in their units into one tree of Facts.
import type { UnitCount } from "./counter.ts";
import { Facts, namesakeKey } from "./facts.ts";
import { branchChild, type Children, joinedChildren, joinedLists, type ListNotes, noteLists } from "./lists.ts";
import { FIRST_VALUES, type Findings } from "./study.ts";
import { Allowance, addValueNotes, Identifiers } from "./value-notes.ts";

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

/** An element that is cut, with what the units so far have held of it. */
interface OpenElement {
  children: Children;
  last: string | undefined;
  size: number;
}

function addLists(holder: Facts, lists: ReadonlyMap<string, ListNotes>): void {
  for (const [name, list] of lists) {
    const item = holder.child(name);
    item.list = joinedLists(item.list, list);
  }
}

/**
 * Adds the findings of units, which must come in order, to their paths. It finishes the study of elements that were
 * cut.
 */
class StudyMerger {
  readonly #allowance = new Allowance();
  readonly #open = new Map<Facts | undefined, OpenElement>();

  /** Each path comes after its parent. `size` is the unit's, and `file` the number of its file. */
  add(paths: readonly (readonly [Facts, Findings])[], size: number, file: number): void {
    for (const [facts, { values, leaves, marks, firstValues, fingerprints, follows, lists }] of paths) {
      addValueNotes(facts.notes, values);
      facts.leaves += leaves;
      facts.marks |= marks;
      for (const fingerprint of firstValues.slice(0, FIRST_VALUES - facts.firstValues.length))
        facts.firstValues.push({ file, fingerprint });
      for (const name of follows) facts.follows.add(name);
      addLists(facts, lists);
      if (fingerprints.length === 0) continue;
      facts.identifiers[0] ??= new Identifiers(this.#allowance);
      facts.identifiers[0].add(fingerprints);
    }
    // Innermost first: a cut element that ends here must join its parent's children before those that follow it in this
    // unit.
    for (const [facts, findings] of [...paths].reverse()) this.#continueCutElement(facts, findings, size);
    for (const [facts, { tail }] of paths) if (tail) this.#open.set(facts, { ...tail, size: 0 });
  }

  #continueCutElement(facts: Facts, { head, ends }: Findings, size: number): void {
    const open = this.#open.get(facts);
    if (head === undefined || open === undefined) return;
    if (head.first !== undefined && open.last !== undefined) facts.child(head.first).follows.add(open.last);
    open.last = head.last ?? open.last;
    open.children = joinedChildren(open.children, head.children);
    if (!ends) {
      open.size += size;
      facts.largest = Math.max(facts.largest, open.size);
      return;
    }
    this.#open.delete(facts);
    const lists = new Map<string, ListNotes>();
    noteLists(open.children, lists);
    addLists(facts, lists);
    const outer = this.#open.get(facts.parent);
    const values = [branchChild(facts.name, open.children)];
    if (outer) outer.children = joinedChildren(outer.children, { count: 1, values });
  }
}
