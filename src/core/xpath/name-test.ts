import { XML_NAMESPACE } from "../xml/index.ts";
import type { NodeName } from "./cursor.ts";
import type { NameTest } from "./syntax.ts";

/** The prefixes that the user bound, each to its URI. */
export type Namespaces = Readonly<Record<string, string>>;

function compilePrefix(prefix: string, namespaces: Namespaces): (name: NodeName) => boolean {
  if (prefix === "*") return () => true;
  if (prefix === "") return (name) => name.bare;
  if (prefix === "xml") return (name) => name.prefix === "xml" || name.namespace === XML_NAMESPACE;
  if (!Object.hasOwn(namespaces, prefix)) return (name) => name.prefix === prefix;
  const uri = namespaces[prefix];
  // An undeclared prefix has no URI either, yet it is a namespace of its own.
  return uri === "" ? (name) => name.namespace === "" && name.prefix === "" : (name) => name.namespace === uri;
}

/** A prefix matches by URI where the user bound it, else as written. For a bare name, see `answersToBareName`. */
export function compileNameTest(test: NameTest, namespaces: Namespaces = {}): (name: NodeName) => boolean {
  const { prefix, localName } = test;
  const matchesPrefix = compilePrefix(prefix, namespaces);
  if (localName === "*") return matchesPrefix;
  if (prefix === "") return (name) => name.localName === localName && name.bare;
  return (name) => name.localName === localName && matchesPrefix(name);
}

export function matchesName(test: NameTest, name: NodeName, namespaces: Namespaces = {}): boolean {
  return compileNameTest(test, namespaces)(name);
}
