// A prefix that the user did not bind matches as it is written, so `c:Amt` misses an `ns2:Amt` of the same namespace.
import type { Path, PathObserver } from "../xml/index.ts";
import { ATTRIBUTE_PATH } from "../xml/kernel/layout.ts";
import { subexpressions } from "./analysis.ts";
import type { Namespaces, PatternStep } from "./pattern.ts";
import type { Expression } from "./syntax.ts";

/** A name that is asked for. Its `localName` may be `*`. */
export interface AskedName {
  readonly prefix: string;
  readonly localName: string;
  readonly isAttribute: boolean;
}

/** How the input writes a name. */
export interface Spelling extends AskedName {
  readonly namespace: string;
}

/** For each name that is asked for, as an input may have new prefixes without end. */
const MOST_SPELLINGS = 32;

export const askedBy = ({ test: { prefix, localName }, isAttribute = false }: PatternStep): AskedName => ({
  prefix,
  localName,
  isAttribute,
});

export const nameText = ({ prefix, localName, isAttribute }: AskedName): string =>
  `${isAttribute ? "@" : ""}${prefix === "" || prefix === "*" ? "" : `${prefix}:`}${localName}`;

export function namesIn(expression: Expression): AskedName[] {
  const own = (expression.type === "path" ? expression.steps : []).flatMap(({ axis, test }) =>
    test.type === "name" ? [askedBy({ test, isAttribute: axis === "attribute" })] : [],
  );
  return [...own, ...subexpressions(expression).flatMap(namesIn)];
}

export const unboundAmong = (names: readonly AskedName[], namespaces: Namespaces = {}): AskedName[] =>
  names.filter(({ prefix }) => !["", "*", "xml"].includes(prefix) && !Object.hasOwn(namespaces, prefix));

/** A binding as a mapping and the library take it. */
export const namespacesOption = (prefix: string, uri: string): string =>
  `namespaces: { ${prefix}: ${JSON.stringify(uri)} }`;

const isSameName = (asked: AskedName, other: AskedName): boolean =>
  asked.isAttribute === other.isAttribute && (asked.localName === "*" || asked.localName === other.localName);

/** Gathers the spellings that bear on some names with unbound prefixes: from the paths of a thread, or from threads. */
export class Spellings implements PathObserver {
  readonly #asked: readonly AskedName[];
  readonly #found = new Map<string, Spelling>();

  constructor(asked: readonly AskedName[]) {
    this.#asked = [...new Map(asked.map((name) => [nameText(name), name])).values()];
  }

  get found(): Spelling[] {
    return [...this.#found.values()];
  }

  describe({ prefix, localName, namespace, kind }: Path): number {
    if (namespace === "") return 0;
    const name = { prefix, localName, namespace, isAttribute: kind === ATTRIBUTE_PATH };
    for (const asked of this.#asked) {
      if (asked.prefix === prefix) this.#add({ ...name, localName: "", isAttribute: false });
      else if (isSameName(asked, name)) this.#add({ ...name, localName: asked.localName });
    }
    return 0;
  }

  merge(spellings: readonly Spelling[]): void {
    for (const spelling of spellings) this.#add(spelling);
  }

  clear(): void {
    this.#found.clear();
  }

  /**
   * One for each prefix and namespace. `binding` says how the user binds the one to the other. `read` has the names that
   * the user reads besides.
   */
  warnings(binding: (prefix: string, uri: string) => string, read: readonly string[] = []): string[] {
    const texts = new Map<string, string>();
    const found = [...this.#found].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, spelling]) => spelling);
    const askedTexts = new Set([...this.#asked.map(nameText), ...read]);
    for (const asked of this.#asked) {
      for (const { namespace } of found.filter(({ prefix }) => prefix === asked.prefix)) {
        // Whoever writes `c:Amt | ns2:Amt` has seen to it.
        const other = found.find(
          (each) =>
            each.namespace === namespace &&
            each.localName === asked.localName &&
            each.isAttribute === asked.isAttribute &&
            !askedTexts.has(nameText(each)),
        );
        const remedy = binding(asked.prefix, namespace);
        if (other === undefined || texts.has(remedy)) continue;
        const missed = `${nameText(asked)} does not match ${nameText(other)}, which the input has in the same namespace`;
        texts.set(remedy, `${missed}; ${remedy} takes them together`);
      }
    }
    return [...texts.values()];
  }

  /** One with no local name only tells what its prefix stands for. */
  #add(spelling: Spelling): void {
    if (this.#found.size < MOST_SPELLINGS * this.#asked.length)
      this.#found.set(`${nameText(spelling)} ${spelling.namespace}`, spelling);
  }
}
