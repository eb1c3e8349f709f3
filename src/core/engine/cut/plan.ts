// A cut plan says which elements are records, and what outside them their rows read. What an element is to the plan, its
// role, depends only on its path, so it is worked out once for each path. With the selector `item` and a column
// `../currency`, `/feed/item` is a record, `/feed/currency` is a header, and `/feed/note` is nothing.

import type { Path, PathObserver, Scanner } from "../../xml/index.ts";
import { ATTRIBUTE_PATH, SKIP_CONTENT, SKIP_ELEMENT, SKIP_IF_NEAR, SKIP_RUN } from "../../xml/kernel/layout.ts";
import { advance, completed, type Pattern, type PatternProgress, startPatterns } from "../../xpath/index.ts";
import { originNames } from "./origin.ts";

/** Something outside the records that has to reach the rows after it. Each element on its way keeps its start tag. */
export interface HeaderPattern extends Pattern {
  /** The element that it ends at is needed with its content (`/feed/shop`), not just its tag (`/feed/shop/@id`). */
  readonly isWhole: boolean;
  /** It starts at an ancestor of the record, as `../shop` does. Its first step then matches at any depth. */
  readonly isRelative?: boolean;
  /** Of several siblings that its first step matches, only the last is needed. */
  readonly isLastOnly?: boolean;
  /** It ends in a position, as `/feed/*[2]` does, so even a sibling that holds records has to be kept as a placeholder. */
  readonly isCounted?: boolean;
  /** Only the siblings that pass a predicate are counted, as in `*[@k][1]`, so a record's name alone will not do. */
  readonly isCountFiltered?: boolean;
}

/** One kind of record. The outermost match of any of its patterns is one. */
export interface RecordKind {
  readonly patterns: readonly Pattern[];
  /** A record is a match with its following siblings, up to the next match. */
  readonly isGroup?: boolean;
  /** Not every match starts a group, and only the task can tell. So all the groups under one parent stay together. */
  readonly isFiltered?: boolean;
  /** Nobody reads or counts these records, so the skim may skip a run of them as if it were one. */
  readonly isUncounted?: boolean;
  readonly headers?: readonly HeaderPattern[];
  /**
   * Of kinds that are variants of one table: the index of the first. None has a record inside a record of another,
   * and one that has no predicates leaves no element to those after it.
   */
  readonly family?: number;
  /** The source of a regular expression. The kind has records only in the inputs whose names end in a match of it. */
  readonly files?: string;
}

/** Where an input may be cut, and what has to travel with each part. It is plain data. */
export interface CutPlan {
  /** No record is cut. With no kinds there are no records, and the input is cut before any start tag. */
  readonly kinds: readonly RecordKind[];
  /**
   * More children to count, for positions. Each ancestor has a counter for each kind, and then one for each of these:
   * with the kind `item` and the pattern `*`, the counts after `<feed><shop/><item/>` are [1, 2].
   */
  readonly counted?: readonly Pattern[];
  /** A malformed record is set aside, and is not the end of the input. */
  readonly setsAside?: boolean;
  /** Each ancestor in a context has its byte offset. */
  readonly placesAncestors?: boolean;
  /** Cuts only between documents. */
  readonly keepsDocuments?: boolean;
  /**
   * The records only say where not to cut, and their numbers mean nothing. So the skim may step over any small element,
   * and a record may lie in an entity's text. Such a plan has no headers and no groups.
   */
  readonly isLoose?: boolean;
  /**
   * The task writes its unit back, in the input's own bytes and with an eye on its lines. So a cut is always before a
   * start tag, and before that tag's indentation if it starts a line, and a context has what `Lines` needs.
   */
  readonly rewrites?: boolean;
}

export const counterCount = ({ kinds, counted = [] }: CutPlan): number => kinds.length + counted.length;

/** Kinds are told apart by the bits of one number. */
export const MOST_KINDS_WITH_HEADERS = 30;

type CountedPattern = Pattern & { readonly counter: number };
type KindHeaderPattern = HeaderPattern & { readonly kind: number; readonly bit: number };

/** What has to be kept of an element, for the rows after it. */
export interface HeaderNeed {
  /** The bits of the kinds of record whose rows read it. It is out of their reach if it holds records of theirs. */
  readonly kinds: number;
  /** Each of these three is true if it is for any HeaderPattern that ends at the element. */
  readonly isWhole: boolean;
  readonly isCounted: boolean;
  readonly isCountFiltered: boolean;
  readonly patterns: readonly HeaderPattern[];
  /** The patterns that stop needing it once a later sibling of its name is kept. */
  readonly lastOnlyFor: readonly HeaderPattern[];
  /**
   * It is needed only while the ancestor at this depth is open: its parent for `../shop`, the document (0) for
   * `/a/shop`.
   */
  readonly anchor: number;
}

/** What the elements of one path are to a plan. */
export interface Role {
  /** The kinds that it is a record of. */
  readonly kinds: readonly number[];
  /** The same kinds, each as its bit in `Roles.bits`. */
  readonly bits: number;
  /** The kinds that it, or an ancestor, is a record of, with the rest of their families. */
  readonly within: readonly number[];
  /** The kinds whose patterns match it although it is inside one of their records. */
  readonly nested: readonly number[];
  /** The plan's counters that count it among its parent's children. The first ones count the records of each kind. */
  readonly counters: readonly number[];
  readonly need: HeaderNeed | undefined;
  /** How far the plan's patterns have come at this path. */
  readonly records: PatternProgress<CountedPattern>;
  readonly headers: PatternProgress<KindHeaderPattern>;
}

const NONE: readonly number[] = [];

/** Works out the role of each path, and tells the kernel what the skim may skip. */
export class Roles implements PathObserver {
  /** By the id of a root's or an element's path. */
  readonly byId: Role[] = [];
  /** By the same id, whether the skim has to count or keep its elements. */
  readonly isNotable: boolean[] = [];
  /** For each kind, the bit of its family, or 0 if that has no headers. */
  readonly bits: readonly number[];
  /** For each kind, the first of its family. */
  readonly families: readonly number[];
  readonly #plan: CutPlan;
  readonly #counters: readonly CountedPattern[];
  readonly #headers: readonly KindHeaderPattern[];
  readonly #skip: number;
  /** The kinds that apply to the document at hand, and by the id of its root path to any other. */
  #applying: readonly number[];
  readonly #applyingByRoot: (readonly number[])[] = [];

  constructor(plan: CutPlan, { table, window }: Scanner) {
    const { kinds, counted = [] } = plan;
    this.#plan = plan;
    this.families = kinds.map(({ family }, kind) => family ?? kind);
    const withHeaders = [...new Set(this.families.filter((_, kind) => kinds[kind].headers !== undefined))];
    this.bits = this.families.map((family) => (withHeaders.includes(family) ? 1 << withHeaders.indexOf(family) : 0));
    const counters = [
      ...kinds.flatMap(({ patterns }, counter) => patterns.map((pattern) => ({ ...pattern, counter }))),
      ...counted.map((pattern, i) => ({ ...pattern, counter: kinds.length + i })),
    ];
    const headers = kinds.flatMap(({ headers = [] }, kind) =>
      headers.map((header) => ({ ...header, kind, bit: this.bits[kind] })),
    );
    [this.#counters, this.#headers] = [counters, headers];
    const all = kinds.map((_, kind) => kind);
    this.#applying = all;
    if (kinds.some(({ files }) => files !== undefined)) {
      const tests = kinds.map(({ files = "" }) => new RegExp(files));
      table.classify = ({ doctype }) => {
        const names = originNames(window.name, doctype);
        this.#applying = all.filter((kind) => names.some((name) => tests[kind].test(name)));
        return this.#applying.join();
      };
    }
    // An element's own attributes may declare its namespace, so they have to be read where a namespace matters.
    const looksAtNamespaces = [...counters, ...headers].some(({ steps, namespaces = {} }) =>
      steps.some(({ test: { prefix } }) => prefix === "" || Object.hasOwn(namespaces, prefix)),
    );
    this.#skip = looksAtNamespaces ? SKIP_CONTENT : SKIP_ELEMENT;
  }

  describe(path: Path): number {
    if (path.kind === ATTRIBUTE_PATH) return 0;
    const role = path.parent === undefined ? this.#rootRole(path) : this.#roleOf(path, this.byId[path.parent.id]);
    this.byId[path.id] = role;
    this.isNotable[path.id] = role.counters.length > 0 || role.need !== undefined;
    if (role.kinds.length > 0) return this.#skip | (this.#isUncounted(role) && path.depth > 1 ? SKIP_RUN : 0);
    if (this.#plan.isLoose) return this.#mayBeCounted(path) ? 0 : SKIP_IF_NEAR;
    return this.#plan.kinds.length === 0 ? SKIP_IF_NEAR : 0;
  }

  /** The kinds whose `files` take the document that a path is in. */
  applyingAt({ root }: Path): readonly number[] {
    return this.#applyingByRoot[root.id];
  }

  #rootRole({ id }: Path): Role {
    const applies = (kind: number): boolean => kind >= this.families.length || this.#applying.includes(kind);
    this.#applyingByRoot[id] = this.#applying;
    return {
      kinds: NONE,
      bits: 0,
      within: NONE,
      nested: NONE,
      counters: NONE,
      need: undefined,
      records: startPatterns(this.#counters.filter(({ counter }) => applies(counter))),
      headers: startPatterns(this.#headers.filter(({ kind }) => applies(kind))),
    };
  }

  /** The counters that match, but for the variants that an earlier one leaves nothing to. */
  #matchesOf(records: PatternProgress<CountedPattern>): number[] {
    const { families } = this;
    const all = [...new Set(completed(records).map(({ counter }) => counter))].sort((a, b) => a - b);
    const takesFrom = (first: number, later: number): boolean =>
      first < later &&
      later < families.length &&
      families[first] === families[later] &&
      !this.#plan.kinds[first].isFiltered;
    return all.filter((counter) => !all.some((other) => takesFrom(other, counter)));
  }

  #isFilteredVariant(counter: number): boolean {
    const kind: RecordKind | undefined = this.#plan.kinds[counter];
    return kind?.family !== undefined && kind.isFiltered === true;
  }

  #isUncounted({ counters, need }: Role): boolean {
    return need === undefined && counters.every((counter) => this.#plan.kinds[counter]?.isUncounted);
  }

  /** Goes by the local name alone: the namespace may be declared on the element itself, which a skip would not read. */
  #mayBeCounted({ localName }: Path): boolean {
    return (this.#plan.counted ?? []).some(({ steps }) =>
      ["*", localName].includes(steps[steps.length - 1].test.localName),
    );
  }

  #roleOf(path: Path, parent: Role): Role {
    const records = advance(parent.records, path, false);
    const headers = advance(parent.headers, path, false);
    const isLikeParent = records.waiting === parent.records.waiting && headers.waiting === parent.headers.waiting;
    const isIdle = (role: Pick<Role, "records" | "headers">): boolean =>
      role.records.matched.length + role.headers.matched.length === 0;
    // Most paths mean nothing to the plan, and share one role.
    if (isLikeParent && isIdle(parent) && isIdle({ records, headers })) return parent;
    const matches = this.#matchesOf(records);
    const counters = matches.filter((counter) => !parent.within.includes(counter));
    const kinds = counters.filter((counter) => counter < this.#plan.kinds.length);
    const { families } = this;
    const relatives = families.flatMap((family, kind) => (kinds.some((own) => families[own] === family) ? kind : []));
    return {
      kinds,
      bits: kinds.reduce((bits, kind) => bits | this.bits[kind], 0),
      within: kinds.length === 0 ? parent.within : [...parent.within, ...relatives],
      nested: matches.filter((counter) => parent.within.includes(counter)),
      // The task counts the rows of a variant with predicates, so twenty of those need not each count every record.
      counters: counters.filter((counter, i) => i === 0 || !this.#isFilteredVariant(counter)),
      need: headerNeedOf(headers, parent.headers, path.depth, kinds.length > 0),
      records,
      headers,
    };
  }
}

/** The skim does not look into a record, so one that a header may lie in is kept whole. */
function headerNeedOf(
  { matched, waiting }: PatternProgress<KindHeaderPattern>,
  above: PatternProgress<KindHeaderPattern>,
  depth: number,
  isRecord: boolean,
): HeaderNeed | undefined {
  const below = isRecord ? waiting.filter(({ pattern, index }) => index > 0 || !pattern.isRelative) : [];
  if (matched.length + below.length === 0) return undefined;
  const ending = completed({ matched, waiting });
  const anchors = matched.map(({ pattern: { isRelative, steps }, index }) =>
    isRelative && !steps.slice(1, index + 1).some(({ isDeep }) => isDeep) ? depth - index - 1 : 0,
  );
  return {
    kinds: [...matched, ...below].reduce((bits, { pattern }) => bits | pattern.bit, 0),
    isWhole: isRecord || ending.some(({ isWhole }) => isWhole),
    isCounted: ending.some(({ isCounted }) => isCounted),
    isCountFiltered: ending.some(({ isCountFiltered }) => isCountFiltered),
    patterns: [...matched, ...below].map(({ pattern }) => pattern),
    // Only the first step of a pattern takes the last sibling. Inside that element, every match of the later steps is needed.
    lastOnlyFor: matched
      .map(({ pattern }) => pattern)
      .filter((own) => own.isLastOnly && !above.waiting.some(({ pattern, index }) => pattern === own && index > 0)),
    anchor: below.length > 0 ? 0 : Math.min(...anchors),
  };
}
