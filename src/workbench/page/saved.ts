// What the browser keeps. A tab's own work is in its session, so that no other tab can overwrite it. A new tab starts
// with the last work of any. Each mapping that a user has written also has an entry of its own, which outlasts it.
import { type EarlierMapping, NO_WORK, type State, type Store, type Work } from "./state.ts";

const KEY = "xmlx-workbench";
const EARLIER = `${KEY}:`;
const MOST_EARLIER = 40;
const WORK_KEYS = Object.keys(NO_WORK) as (keyof Work)[];

/** A browser may refuse its storage, or have it full. */
function attempt<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export function restoreWork(): Work {
  const stored = attempt(() => JSON.parse(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "{}")) ?? {};
  // Version 0.2.0 stored no `draft`, and took the draft of a record that the user had chosen for untouched.
  return { ...NO_WORK, ...stored, ...(stored.draft === undefined && { isDraft: !stored.mapping }) };
}

/** The newest first. */
function earlierMappings(): EarlierMapping[] {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(EARLIER))) ?? [];
  const entries = keys.flatMap((key) => attempt((): EarlierMapping => JSON.parse(localStorage[key])) ?? []);
  return entries.sort((a, b) => b.time - a.time);
}

const newId = (): string => EARLIER + crypto.getRandomValues(new Uint32Array(2)).join("-");

export class Keeper {
  readonly #store: Store;
  /** The entry that follows this tab's edits. */
  #id = newId();

  constructor(store: Store, onRefusal: () => void) {
    this.#store = store;
    store.watch(WORK_KEYS, (state, before) => {
      const isKept = attempt(() => this.#keep(state, state.mapping !== before?.mapping)) ?? false;
      if (!isKept && before !== undefined && state.mapping !== before.mapping) onRefusal();
    });
    this.setAside();
    addEventListener("storage", () => store.update({ earlier: this.#others() }));
  }

  /** Leaves the mapping among the earlier ones, before another takes its place. */
  setAside(): void {
    this.#id = newId();
    for (const { id } of earlierMappings().slice(MOST_EARLIER)) localStorage.removeItem(id);
    this.#store.update({ earlier: this.#others() });
  }

  forgetEarlier(): void {
    for (const { id } of this.#others()) localStorage.removeItem(id);
    this.#store.update({ earlier: [] });
  }

  #others(): EarlierMapping[] {
    return earlierMappings().filter(({ id }) => id !== this.#id);
  }

  #keep(state: State, hasNewMapping: boolean): true {
    const work = JSON.stringify(Object.fromEntries(WORK_KEYS.map((key) => [key, state[key]])));
    sessionStorage.setItem(KEY, work);
    localStorage.setItem(KEY, work);
    const { mapping, mappingName, fileNames, draft, isDraft } = state;
    if (!hasNewMapping) return true;
    // An editor that has been emptied by hand is a new start too.
    if (isDraft && mapping === "" && localStorage.getItem(this.#id) !== null) this.setAside();
    if (isDraft || this.#others().some((other) => other.mapping === mapping)) return true;
    const entry: EarlierMapping = { id: this.#id, time: Date.now(), mapping, mappingName, fileNames, draft };
    localStorage.setItem(this.#id, JSON.stringify(entry));
    return true;
  }
}
