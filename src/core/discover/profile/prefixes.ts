// A profile keeps names as they are written. A draft needs `a:id` and `b:id` as one path where both prefixes mean one
// URI.

import { grouped } from "../../base/index.ts";
import { prefixOf } from "../../xml/index.ts";
import { Facts, namesakeKey, pathsBelow } from "./facts.ts";

export interface Joined {
  readonly top: Facts;
  /** For each path as written, the one that it is now part of. */
  readonly paths: ReadonlyMap<Facts, Facts>;
  /** The prefixes of the new tree that stand for one URI throughout. */
  readonly namespaces: ReadonlyMap<string, string>;
}

const prefixIn = ({ name }: Facts): string => prefixOf(name.replace(/^@/, ""));

function soleUri({ namespaces, lacksNamespace }: Facts): string | undefined {
  return namespaces.length === 1 && !lacksNamespace ? namespaces[0] : undefined;
}

/**
 * `bound` has the prefixes that always mean one URI. `unsteady` has the URIs of names whose namespace varies: those are
 * matched as written, and never joined.
 */
function bindingsOf(written: readonly Facts[]): { bound: Map<string, string>; unsteady: Set<string> } {
  const unsteady = new Set(written.flatMap((facts) => (soleUri(facts) === undefined ? facts.namespaces : [])));
  const uris = new Map<string, string | undefined>();
  for (const facts of written) {
    const [prefix, uri] = [prefixIn(facts), soleUri(facts)];
    uris.set(prefix, uris.has(prefix) && uris.get(prefix) !== uri ? undefined : uri);
  }
  const bound = new Map<string, string>();
  for (const [prefix, uri] of uris) {
    if (prefix !== "" && prefix !== "xml" && uri !== undefined && !unsteady.has(uri)) bound.set(prefix, uri);
  }
  return { bound, unsteady };
}

export function joinPrefixes(writtenTop: Facts): Joined {
  const written = [...pathsBelow(writtenTop)];
  const { bound, unsteady } = bindingsOf(written);
  const used = new Set(written.map(prefixIn));
  const prefixFor = (uri: string): string => {
    const known = [...bound].find(([, other]) => other === uri)?.[0];
    if (known !== undefined) return known;
    let number = 1;
    while (used.has(`ns${number}`) || bound.has(`ns${number}`)) number++;
    bound.set(`ns${number}`, uri);
    return `ns${number}`;
  };
  const top = new Facts("");
  top.count = 1;
  const paths = new Map([[writtenTop, top]]);
  const families: [Facts, Facts[]][] = [[top, [writtenTop]]];
  for (const [parent, sources] of families) {
    const groups = grouped(
      sources.flatMap(({ children }) => [...children.values()]),
      (child) => {
        const uri = soleUri(child);
        return uri === undefined || unsteady.has(uri) ? child.name : namesakeKey(child.name, uri);
      },
    );
    const isJoined = (group: Facts[]): boolean => group.some(({ name }) => name !== group[0].name);
    // A spelling that occurs in two groups means two namespaces, so it needs a bound prefix to match only its own.
    const spellings = new Map<string, number>();
    for (const group of groups.values())
      for (const name of new Set(group.map((facts) => facts.name))) spellings.set(name, (spellings.get(name) ?? 0) + 1);
    for (const group of groups.values()) {
      const [first] = group;
      const uri = soleUri(first);
      const needsUri = uri !== undefined && !unsteady.has(uri) && (isJoined(group) || spellings.get(first.name) !== 1);
      const name = needsUri ? `${first.isAttribute ? "@" : ""}${prefixFor(uri)}:${first.localName}` : first.name;
      const facts = parent.child(name);
      for (const part of group) {
        facts.absorbOwn(part);
        paths.set(part, facts);
      }
      facts.isJoined = needsUri;
      if (isJoined(group) && group.some(({ meetsNamesake }) => meetsNamesake)) {
        facts.repeats = true;
        facts.holders = Math.max(...group.map(({ holders }) => holders));
        facts.list = undefined;
      }
      families.push([facts, group]);
    }
  }
  return { top, paths, namespaces: bound };
}
