// The paths that a scanner has met, and the observers that are told of each new one.
import { utf8Length } from "../base/index.ts";
import type { Dtd } from "./dtd/dtd.ts";
import type { Kernel } from "./kernel/kernel.ts";
import {
  ATTRIBUTE_PATH,
  DECLARES_NAMESPACE,
  ELEMENT_PATH,
  ENTITY_IN_TEXT_PATH,
  INSTRUCTION_PATH,
  INVALID_NAME,
  IS_NIL,
  IS_XML_SPACE,
  IS_XSI_TYPE,
  ROOT_PATH,
  SCOPE_PATH,
  TOKENIZED,
} from "./kernel/layout.ts";
import { isXsiType, Path, XSI_NAMESPACE } from "./kernel/path.ts";
import { isXmlName } from "./names.ts";

/** What comes before a document's root element and changes its meaning. */
export interface Prolog {
  readonly doctype?: string;
  readonly standalone?: boolean;
}

/** Is told of each root, element and attribute path when it is first met, a parent before its children. */
export interface PathObserver {
  /** Gives flags for the kernel, or 0. An id is used again after the table is reset. */
  describe(path: Path): number;
}

/** Past this many paths the table is worth a reset, so that a file of ever new names takes flat memory. */
const CROWD = 30_000;
const CROWD_OF_ROOTS = 64;

export function isNilAttribute({ localName, namespace, prefix }: Path): boolean {
  // A bare record may use the usual prefix without declaring it.
  return localName === "nil" && (namespace === XSI_NAMESPACE || (namespace === "" && prefix === "xsi"));
}

/** The host's side of the kernel's paths. */
export class PathTable {
  /** By id. */
  readonly paths: Path[] = [];
  readonly observers: PathObserver[] = [];
  /** Whether a default that needs an undeclared entity applies as it is written. Otherwise the kernel stops at it. */
  takesUnresolvedDefaults = false;
  externalDtdLength = 0;
  /** Documents that this tells apart get a root each, and so paths of their own. It is asked just before one is made. */
  classify: ((prolog: Prolog) => string) | undefined;
  /** Of the documents that are grafted onto the tape. They are no part of the input, so no observer hears of their paths. */
  graftRoot: Path | undefined;
  #isGrafting = false;
  #longestDoctype = 0;
  readonly #kernel: Kernel;
  readonly #rootsByProlog = new Map<string, Path>();
  readonly #roots = new Map<Path, { prolog: Prolog; dtd: Dtd | undefined }>();
  readonly #entities = new Map<string, Path>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
    kernel.host.describePath = (id, kind, parent, name, length) =>
      this.#describe(id, kind, this.paths[parent], kernel.text(name, name + length));
    this.reset();
  }

  /**
   * Whether a reset would pay. The open elements, each with a few paths, would be back at once. It also means reading the DTD
   * again, so there is room for all that a DTD of its length can declare.
   */
  isCrowded(depth: number): boolean {
    return (
      this.paths.length > CROWD + 4 * depth + (this.#longestDoctype + this.externalDtdLength) / 4 ||
      this.#roots.size > CROWD_OF_ROOTS
    );
  }

  /** Whatever the tape or the open elements refer to is then gone. */
  reset(): void {
    this.paths.length = 0;
    this.graftRoot = undefined;
    this.#longestDoctype = 0;
    this.#rootsByProlog.clear();
    this.#roots.clear();
    this.#entities.clear();
    this.#kernel.call.forgetPaths((Math.random() * 2 ** 31) | 0);
  }

  /** The root of documents with this prolog. `readDtd` is called only for a new one. */
  rootFor(prolog: Prolog, readDtd: () => Dtd | undefined): Path {
    const key = (this.classify?.(prolog) ?? "") + (prolog.standalone ? "!" : "") + (prolog.doctype ?? "");
    let root = this.#rootsByProlog.get(key);
    if (root === undefined) {
      const dtd = readDtd();
      this.#longestDoctype = Math.max(this.#longestDoctype, key.length);
      root = this.paths[this.#kernel.call.addRoot()];
      this.#rootsByProlog.set(key, root);
      this.#roots.set(root, { prolog, dtd });
    }
    return root;
  }

  /** The id that a path of another table has under `graftRoot`. `ids` has those that are known, its parent's among them. */
  graftedId(path: Path, ids: Map<number, number>): number {
    let id = ids.get(path.id);
    if (id !== undefined) return id;
    const { parent, scope } = path;
    this.#isGrafting = true;
    try {
      this.graftRoot ??= this.paths[this.#kernel.call.addRoot()];
      id = parent ? this.#addPath(ids.get(parent.id) ?? this.graftRoot.id, path.kind, path.name) : this.graftRoot.id;
      if (scope !== undefined && scope !== parent?.scope) {
        const declarations = Array.from(scope.declared, ([prefix, uri]) => `xmlns${prefix && ":"}${prefix}\0${uri}\0`);
        id = this.#addPath(id, SCOPE_PATH, declarations.join(""));
      }
    } finally {
      this.#isGrafting = false;
    }
    ids.set(path.id, id);
    return id;
  }

  #addPath(parent: number, kind: number, name: string): number {
    const start = this.#kernel.call.takeSide(utf8Length(name) + 8);
    return this.#kernel.call.addPath(parent, kind, start, this.#kernel.write(name, start) - start);
  }

  prologOf(path: Path): Prolog {
    return this.#roots.get(path.root)?.prolog ?? {};
  }

  dtdOf(path: Path): Dtd | undefined {
    return this.#roots.get(path.root)?.dtd;
  }

  isId(attribute: Path): boolean {
    return (
      this.dtdOf(attribute)
        ?.attributes(attribute.parent?.name ?? "")
        ?.get(attribute.name)?.isId ?? false
    );
  }

  /** From now on the kernel expands this entity by itself. It must have met the reference. */
  defineEntity(root: Path, kind: number, name: string, text: string): void {
    this.#setText((this.#entities.get(`${root.id} ${kind} ${name}`) as Path).id, text);
  }

  #store(text: string): [start: number, length: number] {
    const start = this.#kernel.call.takeLasting(utf8Length(text));
    return [start, this.#kernel.write(text, start) - start];
  }

  #setText(id: number, text: string): void {
    this.#kernel.call.setPathText(id, ...this.#store(text));
  }

  #describe(id: number, kind: number, parent: Path, name: string): number {
    const path =
      kind === SCOPE_PATH
        ? parent.declaring(id, name)
        : new Path(id, kind, name, kind === ROOT_PATH ? undefined : parent);
    this.paths[id] = path;
    if (kind !== ROOT_PATH && kind !== SCOPE_PATH && !isXmlName(name)) return INVALID_NAME;
    if (kind === INSTRUCTION_PATH) return name.toLowerCase() === "xml" ? INVALID_NAME : 0;
    if (kind >= ENTITY_IN_TEXT_PATH) {
      this.#entities.set(`${parent.id} ${kind} ${name}`, path);
      return 0;
    }
    let flags = kind === ATTRIBUTE_PATH ? this.#attributeFlags(path, parent) : 0;
    if (this.#isGrafting) return flags;
    for (const observer of this.observers) flags |= observer.describe(path);
    if (kind === ELEMENT_PATH) this.#addDefaults(path);
    return flags;
  }

  #attributeFlags(attribute: Path, element: Path): number {
    return (
      (attribute.isDeclaration ? DECLARES_NAMESPACE : 0) |
      (isNilAttribute(attribute) ? IS_NIL : 0) |
      (isXsiType(attribute) ? IS_XSI_TYPE : 0) |
      (attribute.name === "xml:space" ? IS_XML_SPACE : 0) |
      (this.dtdOf(element)?.attributes(element.name)?.get(attribute.name)?.tokenized ? TOKENIZED : 0)
    );
  }

  #addDefaults(element: Path): void {
    const declared = this.dtdOf(element)?.attributes(element.name);
    if (declared === undefined) return;
    for (const [name, { default: value, unresolved }] of [...declared].reverse()) {
      if (value === undefined) continue;
      const id = this.#kernel.call.addDefault(element.id, ATTRIBUTE_PATH, ...this.#store(name));
      if (unresolved === undefined || this.takesUnresolvedDefaults) this.#setText(id, value);
    }
  }
}

const MOST_PATHS = 5000;
const DEEPEST = 40;

/** Notes the paths that one thread meets, for hints. It costs nothing for an element whose path is known. */
export class SeenPaths implements PathObserver {
  readonly #known = new Set<string>();
  readonly #fresh: string[] = [];

  describe(path: Path): number {
    if (path.depth === 0 || path.depth > DEEPEST || path.isDeclaration || this.#known.size >= MOST_PATHS) return 0;
    const text = `/${path.below(0)}`;
    if (this.#known.size < this.#known.add(text).size) this.#fresh.push(text);
    return 0;
  }

  /** Those met since the last call, such as `/a/g:b/@c`. */
  take(): string[] {
    return this.#fresh.splice(0);
  }
}
