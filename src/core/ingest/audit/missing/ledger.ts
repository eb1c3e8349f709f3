import { namespacesOption, Spellings } from "../../../xpath/index.ts";
import type { Trail, WatchedPath, WatchPlan } from "./plan.ts";
import { further, type TrailProgress, WANTS_PREFIX, type WatchNote } from "./watcher.ts";

export interface MissingPath extends WatchedPath {
  /** Its text with the near name in place of the first step that never matched. */
  readonly nearest?: string;
  readonly wantsPrefix: boolean;
}

interface Account {
  readonly plan: WatchPlan;
  readonly trails: TrailProgress[];
  readonly spellings: Spellings;
  hasRecords: boolean;
}

export const wantsPrefix = (note: WatchNote | undefined): boolean =>
  note?.trails.some(({ near }) => near?.score === WANTS_PREFIX) === true;

function withNearName(text: string, { steps }: Trail, { reached, near }: TrailProgress): string | undefined {
  const parts = text.split("/");
  const named = parts.flatMap((part, i) => (part === "" ? [] : [i]));
  const at = named.at(reached - steps.length);
  return near === undefined || at === undefined || text.includes("|") ? undefined : parts.with(at, near.name).join("/");
}

function missingIn({ plan, trails }: Account): MissingPath[] {
  const causes = new Set<string>();
  // What a path reads for its value comes before what it only tests, and has the last word.
  const paths = [...plan.paths].sort((a, b) => Number(a.mayBeAbsent) - Number(b.mayBeAbsent));
  return paths.flatMap((path) => {
    if (path.trails.some((i) => trails[i].reached === plan.trails[i].steps.length)) return [];
    const best = path.trails.reduce((a, b) => (further(trails[a], trails[b]) === trails[a] ? a : b));
    const { reached, near } = trails[best];
    if (path.mayBeAbsent && near === undefined) return [];
    // `concat(a/x, a/y)` is told once if there is no `a`.
    const own = path.trails.map((i) => {
      const { anchor, steps } = plan.trails[i];
      return JSON.stringify([path.table, path.column, anchor, steps.slice(0, trails[i].reached + 1)]);
    });
    if (own.every((cause) => causes.has(cause))) return [];
    for (const cause of own) causes.add(cause);
    const nearest = withNearName(path.text, plan.trails[best], { reached, near });
    return [{ ...path, nearest, wantsPrefix: near?.score === WANTS_PREFIX }];
  });
}

/** Adds up what the threads have found of the watched paths. */
export class WatchLedger {
  readonly #accounts: readonly Account[];

  constructor(plans: readonly WatchPlan[]) {
    this.#accounts = plans.map((plan) => ({
      plan,
      trails: plan.trails.map(() => ({ reached: 0 })),
      spellings: new Spellings(plan.unbound),
      hasRecords: false,
    }));
  }

  add(notes: readonly (WatchNote | undefined)[]): void {
    notes.forEach((note, index) => {
      if (note === undefined) return;
      const account = this.#accounts[index];
      account.hasRecords ||= note.hasRecords;
      account.spellings.merge(note.spellings);
      note.trails.forEach((progress, i) => {
        account.trails[i] = further(account.trails[i], progress);
      });
    });
  }

  missing(): MissingPath[] {
    return this.#accounts.filter(({ hasRecords }) => hasRecords).flatMap(missingIn);
  }

  otherPrefixes(): string[] {
    return [...new Set(this.#accounts.flatMap(({ spellings }) => spellings.warnings(namespacesOption)))];
  }
}
