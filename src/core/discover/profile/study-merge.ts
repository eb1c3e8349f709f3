import type { Facts } from "./facts.ts";
import { Allowance, Identifiers } from "./identifiers.ts";
import { type ChildValue, joinedLists, type ListNotes, LONGEST_LIST, noteLists } from "./lists.ts";
import { labelRank } from "./name-hints.ts";
import { branchChild, FIRST_VALUES, type Findings } from "./study.ts";
import { addValueNotes } from "./value-notes.ts";

/** An element that is cut, with what the units so far have held of it. */
interface OpenElement {
  entries: readonly ChildValue[] | undefined;
  last: string | undefined;
  size: number;
}

function extend(open: OpenElement, more: readonly ChildValue[] | undefined): void {
  const { entries } = open;
  open.entries = entries && more && entries.length + more.length <= LONGEST_LIST ? [...entries, ...more] : undefined;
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
export class StudyMerger {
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
    extend(open, head.entries);
    if (!ends) {
      open.size += size;
      facts.largest = Math.max(facts.largest, open.size);
      return;
    }
    this.#open.delete(facts);
    const lists = new Map<string, ListNotes>();
    noteLists(open.entries ?? [], lists);
    addLists(facts, lists);
    const outer = this.#open.get(facts.parent);
    if (outer) extend(outer, [branchChild(facts.name, labelRank(facts.name), open.entries)]);
  }
}
