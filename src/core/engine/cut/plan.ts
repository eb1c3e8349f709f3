import type { Pattern } from "../../xpath/index.ts";

/** Something outside the records that has to reach the rows after it. Each element on its way keeps its start tag. */
export interface HeaderPattern extends Pattern {
  /** Whether what it ends at is needed with all its content. */
  readonly isWhole: boolean;
  /** It starts from an ancestor of the record, whose depth is not known. Its first step is then deep. */
  readonly isRelative?: boolean;
  /** Of several siblings that its first step matches, only the last is needed. */
  readonly isLastOnly?: boolean;
  /** What it ends at is picked by position, so a sibling that holds records still has to take its place. */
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
  /** They are only stepped over, so the skim may take a run of them for one. */
  readonly isUncounted?: boolean;
  readonly headers?: readonly HeaderPattern[];
}

/** Where an input may be cut, and what has to travel with each part. It is plain data. */
export interface CutPlan {
  /** No record is cut. With no kinds there are no records, and the input is cut before any start tag. */
  readonly kinds: readonly RecordKind[];
  /** Each ancestor counts its children that are records of each kind, and then those that match each of these. */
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
}

export const counterCount = ({ kinds, counted = [] }: CutPlan): number => kinds.length + counted.length;

/** Kinds are told apart by the bits of one number. */
export const MOST_KINDS_WITH_HEADERS = 30;
