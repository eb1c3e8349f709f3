import { ATTRIBUTE_PATH, ELEMENT_PATH, ROOT_PATH } from "./layout.ts";
import { answersToBareName, declaredPrefix, type NamespaceScope, prefixOf, resolvePrefix } from "./namespaces.ts";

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
