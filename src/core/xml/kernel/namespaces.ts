export const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";
export const XSI_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance";

/** The namespaces that one element declares, by prefix (`""` for the default), and those around it. */
export interface NamespaceScope {
  readonly declared: ReadonlyMap<string, string>;
  readonly outer: NamespaceScope | undefined;
}

/** The prefix that an attribute of this name declares, if it is a declaration. */
export function declaredPrefix(attribute: string): string | undefined {
  if (!attribute.startsWith("xmlns")) return undefined;
  if (attribute.length === 5) return "";
  return attribute[5] === ":" && attribute.length > 6 ? attribute.slice(6) : undefined;
}

/** A colon at either end, which XML 1.0 allows, parts nothing. */
export function prefixOf(name: string): string {
  const colon = name.indexOf(":");
  return colon > 0 && colon < name.length - 1 ? name.slice(0, colon) : "";
}

export function localNameOf(name: string): string {
  const prefix = prefixOf(name);
  return prefix === "" ? name : name.slice(prefix.length + 1);
}

/** The URI, or `""` where there is none. */
export function resolvePrefix(scope: NamespaceScope | undefined, prefix: string): string {
  if (prefix === "xml") return XML_NAMESPACE;
  for (; scope !== undefined; scope = scope.outer) {
    const uri = scope.declared.get(prefix);
    if (uri !== undefined) return uri;
  }
  return "";
}

/** Every binding in scope, the outermost first. */
export function bindingsOf(scope: NamespaceScope | undefined): Map<string, string> {
  const scopes: NamespaceScope[] = [];
  for (; scope !== undefined; scope = scope.outer) scopes.push(scope);
  const bindings = new Map(scopes.reverse().flatMap(({ declared }) => [...declared]));
  for (const [prefix, uri] of bindings) if (uri === "" || prefix === "xml") bindings.delete(prefix);
  return bindings;
}

interface Qualified {
  readonly prefix: string;
  readonly namespace: string;
}

/** A bare name matches an element written without a prefix, or in its parent's namespace, or the root. */
export function answersToBareName(element: Qualified, parent: Qualified | undefined): boolean {
  if (element.prefix === "" || parent === undefined) return true;
  // An undeclared prefix is a namespace of its own.
  if (element.namespace === "") return parent.namespace === "" && parent.prefix === element.prefix;
  return element.namespace === parent.namespace;
}
