import { figure, plural } from "../errors/counts.ts";
import { XmlError } from "../errors/located-error.ts";
import { RunError } from "../errors/run-error.ts";
import type { Warnings } from "../errors/warnings.ts";
import type { Listener } from "../source/listener.ts";
import type { UnitLabel } from "./task.ts";

/** What became of one file. */
export interface InputReport {
  /** Bytes and streams that name no file have none. */
  name: string | undefined;
  status: "loaded" | "empty" | "ignored" | "skipped";
  /** Those that were read, whether they were then written, filtered out or rejected. */
  records: number;
  /** Why it was skipped. */
  error?: string;
}

interface Account {
  readonly name: string | undefined;
  records: number;
  root?: string;
  error?: string;
}

const MOST_IGNORED_NAMED = 3;
const MOST_SKIPPED_NAMED = 10;

const isEmpty = ({ records, error }: Account): boolean => records === 0 && error === undefined;

/** The files of a run, in order. The driver enters those that it passes over, and its consumer counts the records. */
export class Accounts {
  /** The files and members that are not XML by their names. */
  readonly ignored: string[] = [];
  readonly #accounts: Account[] = [];

  get hasSkipped(): boolean {
    return this.#accounts.some(({ error }) => error !== undefined);
  }

  /** Enters what a listing passes over. Unless it `skips`, what it cannot read stays an error. */
  listener(skips = false): Listener {
    return {
      onIgnored: (name) => this.ignored.push(name),
      onBadInput: skips ? (error) => this.skip(error.file, error) : undefined,
    };
  }

  count({ name, opensInput, root }: UnitLabel, records: number): void {
    if (opensInput) this.#accounts.push({ name, records: 0 });
    const account = this.#accounts.at(-1);
    if (account === undefined) return;
    account.records += records;
    account.root ??= root;
  }

  skip(name: string | undefined, { message }: Error): void {
    this.#accounts.push({ name, records: 0, error: message });
  }

  /** The error of a run that has skipped all its files. */
  noGoodFile(): RunError {
    return new RunError("no-good-file", `every file is bad; the first: ${this.#accounts[0].error}`);
  }

  /** A file with no record is merely empty if another with its root has some. Any other is bad under `--strict`. */
  refuseStrangers(skips: boolean): void {
    const roots = new Set(this.#accounts.filter(({ records }) => records > 0).map(({ root }) => root));
    for (const account of this.#empty().filter(({ root }) => !roots.has(root))) {
      const reason = `found no record, and no file with records has the root <${account.root}> (--strict)`;
      const hint = "xmlx inspect shows what it holds; --skip-bad-files goes on without it";
      const error = new XmlError("no-records", reason, { file: account.name, hint });
      if (!skips) throw error;
      account.error = error.message;
    }
  }

  report(): InputReport[] {
    return [
      ...this.#accounts.map(({ name, records, error }): InputReport => {
        if (error !== undefined) return { name, status: "skipped", records, error };
        return { name, status: records > 0 ? "loaded" : "empty", records };
      }),
      ...this.ignored.map((name): InputReport => ({ name, status: "ignored", records: 0 })),
    ];
  }

  /** Of the files that were not read, or not to their end. */
  passedOver(): Warnings[] {
    const skipped = this.#accounts.flatMap(({ error }) => (error === undefined ? [] : `skipped ${error}`));
    return [
      { heading: "bad files were skipped", texts: skipped, few: MOST_SKIPPED_NAMED },
      { heading: "", texts: this.ignored.length === 0 ? [] : [this.#ignoredText()] },
    ];
  }

  withoutRecords(): Warnings {
    const texts = this.#empty().map(({ name = "an input", root }) => `${name} gave no record; its root is <${root}>`);
    return { heading: "files gave no record", texts };
  }

  /** Where no file has records, that is for the run as a whole to tell. */
  #empty(): Account[] {
    return this.#accounts.some(({ records }) => records > 0) ? this.#accounts.filter(isEmpty) : [];
  }

  #ignoredText(): string {
    const { length } = this.ignored;
    const names = this.ignored.slice(0, MOST_IGNORED_NAMED).join(", ");
    const rest = length > MOST_IGNORED_NAMED ? ` and ${figure(length - MOST_IGNORED_NAMED)} more` : "";
    const why = length === 1 ? "is not XML by its name" : "are not XML by their names";
    return `passed over ${plural(length, "file")} that ${why}: ${names}${rest}`;
  }
}
