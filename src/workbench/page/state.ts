// The one model of the page. Actions and jobs change it, and each pane shows its part.
import type { PortableError } from "../../core/base/index.ts";
import type { Answer, Hit } from "../engine/asking.ts";
import type { Input } from "../engine/reading.ts";
import type { Saved, SaveStyle } from "../engine/saving.ts";
import type { Findings, Preview } from "../engine/tables.ts";
import type { Structure } from "../engine/worker.ts";
import type { AddedColumn } from "../mapping/edits.ts";

/** What survives a reload. The files never do, though a draft's comments quote a few of their values. */
export interface Work extends SaveStyle {
  readonly mapping: string;
  readonly mappingName: string;
  /** The fingerprint of the text that the file `mappingName` has, if it was opened. */
  readonly openedVersion?: string;
  /** Whether the mapping is a draft that nobody has touched, so that a new one loses nothing. */
  readonly isDraft: boolean;
  /** The last draft, by which the user's own lines are told from the others. */
  readonly draft: string;
  readonly table?: string;
  readonly xpath: string;
  readonly encoding: string;
  readonly lenient: boolean;
  /** The files and folders as a command names them, and their size together. */
  readonly fileNames: readonly string[];
  readonly inputSize?: number;
  readonly isExample: boolean;
  readonly theme?: "light" | "dark";
}

export const NO_WORK: Work = {
  mapping: "",
  mappingName: "mapping.yaml",
  openedVersion: undefined,
  isDraft: true,
  draft: "",
  table: undefined,
  xpath: "",
  encoding: "",
  lenient: false,
  fileNames: [],
  inputSize: undefined,
  isExample: false,
  theme: undefined,
  format: "xlsx",
  semicolon: false,
  bom: false,
};

/** A mapping that was left behind, here or in another tab. */
export interface EarlierMapping extends Pick<Work, "mapping" | "mappingName" | "fileNames" | "draft"> {
  readonly id: string;
  readonly time: number;
}

export type Outcome<Result> = { result: Result } | { error: PortableError } | { isStopped: true };

/** All that is known of the input. It goes whenever the input, or the way to read it, changes. */
export interface Knowledge {
  readonly structure?: Outcome<Structure>;
  /** The paths that the mapping's tables make rows of. */
  readonly records: readonly string[];
  readonly search: string;
  readonly hits?: Outcome<ReadonlyMap<string, Hit>>;
  readonly selected?: string;
  /** The branches that the user has unfolded (true) or folded, outside a search and in this one. */
  readonly folds: ReadonlyMap<string, boolean>;
  readonly searchFolds: ReadonlyMap<string, boolean>;
  /** Of the last mapping that had no mistake. */
  readonly preview?: Preview;
  readonly isPreviewStopped: boolean;
  readonly findings?: Findings;
  /** The row or the bad record of the preview that is shown beside it. */
  readonly inspected?: { readonly row: number } | { readonly bad: number };
  readonly markup?: Outcome<string>;
  /** What has come of saving the tables of this mapping. */
  readonly saves: readonly { readonly name: string; readonly outcome: Saved }[];
  /** A new object for each time that the XPath is asked. */
  readonly question?: { readonly xpath: string };
  readonly answer?: Outcome<Answer>;
}

export const NOTHING_KNOWN: { readonly [Key in keyof Required<Knowledge>]: Knowledge[Key] } = {
  structure: undefined,
  records: [],
  search: "",
  hits: undefined,
  selected: undefined,
  folds: new Map(),
  searchFolds: new Map(),
  preview: undefined,
  isPreviewStopped: false,
  findings: undefined,
  inspected: undefined,
  markup: undefined,
  saves: [],
  question: undefined,
  answer: undefined,
};

export const NO_INPUT: Input = { files: [], beside: [], lenient: false };

export interface State extends Work, Knowledge {
  /** A new object for each change, upon which everything is read again. */
  readonly input: Input;
  readonly mistake?: PortableError;
  /** The last one that a click has made, which the editor and the rows bring into view. */
  readonly addedColumn?: AddedColumn;
  readonly earlier: readonly EarlierMapping[];
  /** What "Start over" has put away. */
  readonly undone?: State;
}

export const resultOf = <Result>(outcome: Outcome<Result> | undefined): Result | undefined =>
  outcome !== undefined && "result" in outcome ? outcome.result : undefined;

export const shownTable = ({ table, preview }: State): string | undefined =>
  preview?.tables.find((name) => name === table) ?? preview?.table ?? table;

interface Watcher {
  readonly keys: readonly (keyof State)[];
  readonly react: (state: State, before: State | undefined) => void;
  seen?: State;
}

export class Store {
  state: State;
  readonly #watchers: Watcher[] = [];
  #isTelling = false;

  constructor(work: Work) {
    this.state = { ...work, ...NOTHING_KNOWN, input: NO_INPUT, earlier: [] };
  }

  /** Calls `react` now, and whenever one of these has changed. */
  watch(keys: Watcher["keys"], react: Watcher["react"]): void {
    this.#watchers.push({ keys, react });
    this.update({});
  }

  /** A watcher may call it too. The others then hear of that change once the watcher has returned. */
  update(changes: Partial<State>): void {
    this.state = { ...this.state, ...changes };
    if (this.#isTelling) return;
    this.#isTelling = true;
    try {
      for (let due = this.#nextDue(); due !== undefined; due = this.#nextDue()) {
        const before = due.seen;
        due.seen = this.state;
        due.react(this.state, before);
      }
    } finally {
      this.#isTelling = false;
    }
  }

  #nextDue(): Watcher | undefined {
    return this.#watchers.find(
      ({ keys, seen }) => seen === undefined || keys.some((key) => seen[key] !== this.state[key]),
    );
  }
}
