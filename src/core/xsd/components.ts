// The named parts of a schema, from all its files, and the references between them.
import { MappingError, type Place } from "../base/index.ts";
import type { Node } from "../tree/index.ts";
import { declaredPrefix, localNameOf, prefixOf, XML_NAMESPACE } from "../xml/index.ts";
import { isXsd, locationOf, parseSchemaFile, placeInSchema, type SchemaFile, XSD_NAMESPACE } from "./files.ts";

/** A file as it takes part. One without a namespace of its own takes that of each file that includes it. */
interface SchemaDocument {
  readonly file: SchemaFile;
  readonly root: Node;
  readonly namespace: string;
}

export interface Name {
  readonly namespace: string;
  readonly localName: string;
}

type Space = "element" | "attribute" | "type" | "group" | "attributeGroup";

const SPACES = new Map<string, Space>([
  ["element", "element"],
  ["attribute", "attribute"],
  ["simpleType", "type"],
  ["complexType", "type"],
  ["group", "group"],
  ["attributeGroup", "attributeGroup"],
]);

export const expandedName = ({ namespace, localName }: Name): string => `${localName} ${namespace}`;

export type Bindings = ReadonlyMap<string, string>;

export function bindingsAt({ attrs }: Node, outer: Bindings = new Map()): Bindings {
  const own = Object.entries(attrs).flatMap(([name, uri]) => {
    const prefix = declaredPrefix(name);
    return prefix === undefined ? [] : [[prefix, uri] as const];
  });
  return own.length === 0 ? outer : new Map([...outer, ...own]);
}

/** An element of a schema's file. */
export class Part {
  readonly node: Node;
  readonly outer: Part | undefined;
  readonly document: SchemaDocument;
  /** The namespaces in scope, by prefix. */
  readonly bindings: Bindings;
  /** What an `xs:redefine` has put it in the place of. */
  replaces: Part | undefined;
  #parts: Part[] | undefined;

  constructor(node: Node, document: SchemaDocument, outer?: Part) {
    this.node = node;
    this.document = document;
    this.outer = outer;
    this.bindings = bindingsAt(node, outer?.bindings);
  }

  get kind(): string {
    return this.node.localName;
  }

  /** Its children in the schema's own namespace. */
  get parts(): Part[] {
    this.#parts ??= this.node.nodes
      .filter(({ namespace }) => namespace === XSD_NAMESPACE)
      .map((node) => new Part(node, this.document, this));
    return this.#parts;
  }

  get isGlobal(): boolean {
    return this.outer?.kind === "schema" || this.outer?.kind === "redefine";
  }

  /** Of a declaration or a definition. */
  get name(): Name {
    const { root, namespace } = this.document;
    const form = this.attribute("form") ?? root.attrs[`${this.kind}FormDefault`]?.trim();
    return {
      namespace: this.isGlobal || form === "qualified" ? namespace : "",
      localName: this.attribute("name") ?? "",
    };
  }

  attribute(name: string): string | undefined {
    return this.node.attrs[name]?.trim();
  }

  is(flag: string): boolean {
    return ["true", "1"].includes(this.attribute(flag) ?? "");
  }

  child(...kinds: string[]): Part | undefined {
    return this.parts.find(({ kind }) => kinds.includes(kind));
  }

  /** The name that an attribute such as `type` or `ref` holds. */
  resolve(written: string): Name {
    const prefix = prefixOf(written);
    const { root, namespace } = this.document;
    const adopted = root.attrs.targetNamespace === undefined ? namespace : "";
    return {
      namespace: prefix === "xml" ? XML_NAMESPACE : this.bindings.get(prefix) || adopted,
      localName: localNameOf(written),
    };
  }

  /** Whether this wildcard lets a name of that namespace pass. */
  admits(namespace: string): boolean {
    const own = this.document.namespace;
    const terms = (this.attribute("namespace") ?? "##any").split(/\s+/);
    if (terms[0] === "##other") return namespace !== "" && namespace !== own;
    const meanings: Record<string, string> = { "##any": namespace, "##local": "", "##targetNamespace": own };
    return terms.some((term) => (term.startsWith("##") ? meanings[term] : term) === namespace);
  }

  get place(): Place {
    let path = "";
    for (let part: Part = this; part.outer; part = part.outer)
      path = `/*[${part.outer.node.nodes.indexOf(part.node) + 1}]${path}`;
    return placeInSchema(this.document.file, `/*${path}`);
  }

  mistake(reason: string, hint?: string): MappingError {
    return new MappingError("bad-schema", reason, { ...this.place, hint });
  }
}

export class Components {
  /** For each namespace, the first prefix that a file has for it. */
  readonly prefixes = new Map<string, string>();
  /** The `xs:schema` element of each file, and of each as it takes part. */
  readonly roots: readonly Node[];
  readonly schemas: Part[] = [];
  readonly #files: readonly SchemaFile[];
  readonly #read = new Set<string>();
  readonly #named = new Map<string, Part>();

  constructor(files: readonly SchemaFile[]) {
    this.#files = files;
    this.roots = files.map(parseSchemaFile);
    this.#add(0, "");
  }

  all(space: Space): Part[] {
    return [...this.#named.values()].filter(({ kind }) => SPACES.get(kind) === space);
  }

  get(space: Space, name: Name): Part | undefined {
    return this.#named.get(`${space} ${expandedName(name)}`);
  }

  /** What a name in `from` stands for. Inside a redefinition, its own name means what it replaces. */
  find(space: Space, from: Part, written: string): Part {
    const prefix = prefixOf(written);
    if (prefix !== "" && !from.bindings.has(prefix)) throw from.mistake(`the prefix of ${written} is not declared`);
    const found = this.get(space, from.resolve(written));
    if (found === undefined) {
      throw from.mistake(
        `the schema has no ${space} ${written}`,
        "if it is in another file, the import needs a schemaLocation",
      );
    }
    const isSelfReference = from.kind !== "element";
    for (let part: Part | undefined = from; isSelfReference && part; part = part.outer) {
      if (part.replaces && SPACES.get(part.kind) === space && expandedName(part.name) === expandedName(found.name))
        return part.replaces;
    }
    return found;
  }

  #add(index: number, adopted: string): void {
    const [file, root] = [this.#files[index], this.roots[index]];
    const namespace = root.attrs.targetNamespace?.trim() ?? adopted;
    if (this.#read.has(`${index} ${namespace}`)) return;
    this.#read.add(`${index} ${namespace}`);
    const schema = new Part(root, { file, root, namespace });
    this.schemas.push(schema);
    for (const [prefix, uri] of schema.bindings)
      if (prefix !== "" && !this.prefixes.has(uri)) this.prefixes.set(uri, prefix);
    for (const part of schema.parts) {
      const location = locationOf(part.node);
      if (location !== undefined) this.#add(file.links[location], isXsd(part.node, "import") ? "" : namespace);
      for (const named of part.kind === "redefine" ? part.parts : [part]) this.#define(named);
    }
  }

  #define(part: Part): void {
    const space = SPACES.get(part.kind);
    if (space === undefined) return;
    if (part.outer?.kind === "redefine") part.replaces = this.get(space, part.name);
    this.#named.set(`${space} ${expandedName(part.name)}`, part);
  }
}
