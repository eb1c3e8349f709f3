// The path of an element or an attribute, with the namespaces in scope there.
import { ATTRIBUTE_PATH, ELEMENT_PATH, ROOT_PATH } from "./layout.ts";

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

/** Its value is a name, whose prefix has to stay declared. */
export function isXsiType({ kind, localName, namespace }: Path): boolean {
  return kind === ATTRIBUTE_PATH && localName === "type" && namespace === XSI_NAMESPACE;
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

/**
 * What the host knows of a path of the kernel: a name in its place, with its namespaces. An element that declares
 * namespaces has a path of its own, so several paths may have the same names.
 */
export class Path {
  readonly id: number;
  /** One of the kinds of path in layout.ts, but never SCOPE_PATH: such a path is an element's. */
  readonly kind: number;
  readonly parent: Path | undefined;
  readonly root: Path;
  /** 1 for a top element. */
  readonly depth: number;
  readonly name: string;
  readonly prefix: string;
  readonly localName: string;
  readonly namespace: string;
  readonly scope: NamespaceScope | undefined;
  /** Whether an XPath name without a prefix may match it. */
  readonly bare: boolean;
  readonly isDeclaration: boolean;

  constructor(id: number, kind: number, name: string, parent?: Path, scope = parent?.scope) {
    this.id = id;
    this.kind = kind;
    this.parent = parent;
    this.root = parent?.root ?? this;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.name = name;
    this.scope = scope;
    const isElement = kind === ELEMENT_PATH;
    this.prefix = isElement || kind === ATTRIBUTE_PATH ? prefixOf(name) : "";
    this.localName = this.prefix === "" ? name : name.slice(this.prefix.length + 1);
    this.namespace = isElement || this.prefix !== "" ? this.#resolve() : "";
    this.bare = isElement
      ? answersToBareName(this, parent?.kind === ROOT_PATH ? undefined : parent)
      : this.prefix === "";
    this.isDeclaration = kind === ATTRIBUTE_PATH && declaredPrefix(name) !== undefined;
  }

  /** Asking the parent first keeps a document that declares a prefix at every level from taking quadratic time. */
  #resolve(): string {
    const { parent, prefix, scope } = this;
    if (prefix === "xmlns") return "";
    const isAsParent = parent?.prefix === prefix && (scope === parent.scope || !scope?.declared.has(prefix));
    return isAsParent ? parent.namespace : resolvePrefix(scope, prefix);
  }

  /** The same element with declarations, given as the name of a SCOPE_PATH. */
  declaring(id: number, declarations: string): Path {
    const parts = declarations.split("\0");
    const declared = new Map<string, string>();
    for (let i = 0; i + 1 < parts.length; i += 2) declared.set(declaredPrefix(parts[i]) ?? "", parts[i + 1]);
    return new Path(id, ELEMENT_PATH, this.name, this.parent, { declared, outer: this.scope });
  }

  /** `a/b/@c`, from below the ancestor at that depth. */
  below(depth: number): string {
    const names: string[] = [];
    for (let path: Path | undefined = this; path !== undefined && path.depth > depth; path = path.parent) {
      names.push(path.kind === ATTRIBUTE_PATH ? `@${path.name}` : path.name);
    }
    return names.reverse().join("/");
  }
}
