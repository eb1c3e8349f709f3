// What a run counts of its inputs, whatever its task. The `Tally` has the totals, such as bytes and repairs. Its
// `Accounts` say what became of each file. What became of rows and cells is an ingest's matter, and is in its `Ledger`.

import {
  figure,
  type Ignored,
  type IgnoredFor,
  type Listener,
  option,
  plural,
  RunError,
  type Warnings,
  XmlError,
} from "../../base/index.ts";
import type { Repair } from "../../xml/index.ts";
import type { UnitLabel } from "./runner.ts";

/** What became of one file. */
export interface InputReport {
  /** Bytes and streams that name no file have none. */
  name: string | undefined;
  status: "loaded" | "empty" | "ignored" | "unchanged" | "skipped";
  /** Those that were read, whether they were then written, filtered out or rejected. */
  records: number;
  /** Why it was skipped. */
  error?: string;
}

interface Account {
  readonly name: string | undefined;
  records: number;
  root?: string;
  /** The root names of its documents without records. A later document may yet show that such a root can have some. */
  emptyRoots?: string[];
  error?: string;
}

/** A document that has no record, in a file that has some. */
interface StrangeDocument {
  readonly name: string | undefined;
  readonly root: string;
}

const MOST_IGNORED_NAMED = 3;
const MOST_SKIPPED_NAMED = 10;
const MOST_EMPTY_ROOTS = 1000;

const IGNORED_WORDS: Record<IgnoredFor, (count: number) => string> = {
  name: (count) =>
    `${plural(count, "file")} that ${count === 1 ? "is not XML by its name" : "are not XML by their names"}`,
  link: (count) => `${plural(count, "hard link")} to another member of a tar`,
  tail: (count) => `other bytes after the end of ${plural(count, "tar archive")}`,
};

/** An account for each file of a run, in order. `drive` enters those that it passes over, and its caller counts records. */
export class Accounts {
  /** The files and members that were passed over, whole or in part. */
  readonly unread: Ignored[] = [];
  /** The total of all files. */
  records = 0;
  /** The first input that is a reject file. */
  rejectFile: Pick<Account, "name"> | undefined;
  /** The first page whose next one `follow` has missed. */
  cutShortAt: string | undefined;
  /** The local names of the elements that link pages, which no table has to read. */
  readonly linkNames = new Set<string>();
  readonly #pagesThatLeadOn = new Set<string | undefined>();
  readonly #doubts = new Set<string>();
  readonly #accounts: Account[] = [];
  readonly #rootsWithRecords = new Set<string | undefined>();
  /** The files that were loaded before, each with its index in the report. */
  readonly #unchanged: { readonly name: string | undefined; readonly index: number }[] = [];

  /** The names of the files that were passed over whole. */
  get ignored(): readonly string[] {
    return this.unread.filter(({ why }) => why !== "tail").map(({ name }) => name);
  }

  get hasUnchanged(): boolean {
    return this.#unchanged.length > 0;
  }

  /** Whether no file has been read or skipped. */
  get isBlank(): boolean {
    return this.#accounts.length === 0;
  }

  get hasSkipped(): boolean {
    return this.#accounts.some(({ error }) => error !== undefined);
  }

  /** Notes the files that a folder or an archive passes over. With `skips`, an unreadable file is noted too, not thrown. */
  listener(skips = false): Listener {
    return {
      onDoubt: (text) => this.#doubts.add(text),
      onLinks: (name, { leadsOn, names, isMissed }) => {
        if (isMissed) this.cutShortAt ??= name;
        if (leadsOn) this.#pagesThatLeadOn.add(name);
        for (const each of names) this.linkNames.add(each);
      },
      onIgnored: (name, why = "name") => this.unread.push({ name, why }),
      onBadInput: skips ? (error) => this.skip(error.file, error) : undefined,
    };
  }

  /** Adds a unit to its file. One that `reachesLimit` is not read to its end, so its documents do not count as empty. */
  count({ name, opensInput, root, roots, isRejectFile }: UnitLabel, records: number, reachesLimit = false): void {
    if (isRejectFile) this.rejectFile ??= { name };
    this.records += records;
    if (opensInput) this.#accounts.push({ name, records: 0 });
    const account = this.#accounts.at(-1);
    if (account === undefined) return;
    account.records += records;
    account.root ??= root;
    for (const each of roots ?? (root === undefined ? [] : [{ name: root, hasRecords: records > 0 }])) {
      if (each.hasRecords) this.#rootsWithRecords.add(each.name);
      if (reachesLimit || this.#rootsWithRecords.has(each.name)) continue;
      account.emptyRoots ??= [];
      const { emptyRoots } = account;
      if (emptyRoots.length < MOST_EMPTY_ROOTS && !emptyRoots.includes(each.name)) emptyRoots.push(each.name);
    }
  }

  skip(name: string | undefined, { message }: Error): void {
    this.#accounts.push({ name, records: 0, error: message });
  }

  /** Notes a file that was loaded before. Called before any is read: `place` is how many of those will come before it. */
  passUnchanged(name: string | undefined, place: number): void {
    this.#unchanged.push({ name, index: this.#accounts.length + place });
  }

  /** The error of a run that has skipped all its files. */
  noGoodFile(): RunError {
    return new RunError("no-good-file", `every file is bad; the first: ${this.#accounts[0].error}`);
  }

  /**
   * The files without records that seem to be of another kind. Beside a `<feed>` with records, an empty `<feed/>` is just
   * a quiet day, but `<error>` is a stranger.
   */
  strangers(): Account[] {
    return this.#accounts.filter(
      (account) => this.#isEmpty(account) && (account.root === undefined || this.#strangeRoots(account).length > 0),
    );
  }

  /** The same among the documents of the files that have records: one for each file and root. */
  strangeDocuments(): StrangeDocument[] {
    return this.#accounts
      .filter(({ records }) => records > 0)
      .flatMap((account) => this.#strangeRoots(account).map((root) => ({ name: account.name, root })));
  }

  #strangeRoots({ emptyRoots = [] }: Account): string[] {
    return emptyRoots.filter((root) => !this.#rootsWithRecords.has(root));
  }

  /** For `strict`: throws for the first stranger, or with `skips`, marks each as skipped. */
  refuseStrangers(skips: boolean): void {
    if (!this.#hasRecords()) return;
    for (const account of this.strangers()) {
      const [root] = this.#strangeRoots(account);
      const reason = `found no record, and no file with records has the root <${root}> (${option("strict")})`;
      const hint = `xmlx inspect shows what it holds; ${option("skipBadFiles")} goes on without it`;
      const error = new XmlError("no-records", reason, { file: account.name, hint });
      if (!skips) throw error;
      account.error = error.message;
    }
    // Such a document has given no rows, so there is nothing of it to skip.
    const [document] = skips ? [] : this.strangeDocuments();
    if (document === undefined) return;
    const reason = `a document has no record, and none with records has its root <${document.root}> (${option("strict")})`;
    throw new XmlError("no-records", reason, { file: document.name, hint: "xmlx inspect shows what it holds" });
  }

  report(): InputReport[] {
    const reports = this.#accounts.map((account): InputReport => {
      const { name, records, error } = account;
      if (error !== undefined) return { name, status: "skipped", records, error };
      return { name, status: this.#isEmpty(account) ? "empty" : "loaded", records };
    });
    for (const { name, index } of this.#unchanged) reports.splice(index, 0, { name, status: "unchanged", records: 0 });
    return [...reports, ...this.ignored.map((name): InputReport => ({ name, status: "ignored", records: 0 }))];
  }

  /** Warnings about files that were not read, or not to their end, or that were read in spite of a doubt. */
  passedOver(): Warnings[] {
    const skipped = this.#accounts.flatMap(({ error }) => (error === undefined ? [] : `skipped ${error}`));
    return [
      { heading: "bad files were skipped", texts: skipped, few: MOST_SKIPPED_NAMED },
      { heading: "", texts: this.#ignoredTexts() },
      { heading: "inputs are in doubt", texts: [...this.#doubts] },
    ];
  }

  withoutRecords(): Warnings {
    const texts = this.#empty().map(({ name = "an input", root }) => `${name} gave no record; its root is <${root}>`);
    const documents = this.strangeDocuments().map(
      ({ name = "an input", root }) => `a document in ${name} gave no record; its root is <${root}>`,
    );
    const heading = `${documents.length > 0 ? "documents" : "files"} gave no record`;
    return { heading, texts: [...texts, ...documents] };
  }

  /** The files to warn of as empty. None if all are, since the run then has one message for that. */
  #empty(): Account[] {
    return this.hasUnchanged || this.#hasRecords() ? this.#accounts.filter((each) => this.#isEmpty(each)) : [];
  }

  #isEmpty({ name, records, error }: Account): boolean {
    return records === 0 && error === undefined && !this.#pagesThatLeadOn.has(name);
  }

  #hasRecords(): boolean {
    return this.#accounts.some(({ records }) => records > 0);
  }

  #ignoredTexts(): string[] {
    return Object.entries(IGNORED_WORDS).flatMap(([reason, words]) => {
      const names = this.unread.filter(({ why }) => why === reason).map(({ name }) => name);
      const { length } = names;
      const rest = length > MOST_IGNORED_NAMED ? ` and ${figure(length - MOST_IGNORED_NAMED)} more` : "";
      return length === 0
        ? []
        : `passed over ${words(length)}: ${names.slice(0, MOST_IGNORED_NAMED).join(", ")}${rest}`;
    });
  }
}

/** The totals of what a run has read so far. `drive` keeps them up to date. */
export class Tally {
  files = 0;
  /** As stored, to be compared with `storedSize`. */
  storedBytes = 0;
  /** After decompression. */
  bytes = 0;
  /** The bytes that expanding entities added. */
  growth = 0;
  readonly repairs: Repair[] = [];
  readonly accounts = new Accounts();
  /** Is called once the consumer has dealt with a unit. */
  onAdvance: (() => void) | undefined;
}
