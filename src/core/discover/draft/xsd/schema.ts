// An XML Schema as a draft asks about it: which element is the record, and what it says of the paths of samples.

import { formatPlace, grouped, MappingError, nearest, option, UsageError } from "../../../base/index.ts";
import { parseOpenSelector } from "../../../engine/index.ts";
import { advance, completed, startPatterns } from "../../../xpath/index.ts";
import type { SchemaFile } from "../../../xsd/index.ts";
import { Components, type Content, Contents, expandedName, type Member, type Name } from "../../../xsd/index.ts";
import type { Facts } from "../../profile/facts.ts";
import { isData } from "../shapes.ts";
import { listed } from "../words.ts";

/** The features of XML Schema 1.1 that would change a draft. They are not followed, and give a warning. */
const UNSUPPORTED = ["alternative", "openContent", "defaultOpenContent", "override"];

/**
 * Among up to MOST_ROOTS candidates, the root is one with ROOT_FACTOR times the declarations of any other, plus
 * ROOT_MARGIN.
 */
const MOST_ROOTS = 20;
const ROOT_FACTOR = 10;
const ROOT_MARGIN = 30;

const nameOf = ({ localName, namespaces }: Facts): Name => ({ localName, namespace: namespaces[0] ?? "" });

export class Schema {
  readonly components: Components;
  readonly contents: Contents;
  readonly warnings: string[] = [];
  /** The keys of the global elements that some other declaration refers to. */
  readonly #referred = new Set<string>();
  readonly #file: string;

  constructor(files: readonly SchemaFile[]) {
    this.#file = files[0].name;
    this.components = new Components(files);
    this.contents = new Contents(this.components);
    const named = new Set<string>();
    const parts = [...this.components.schemas];
    for (const part of parts) {
      const ref = part.kind === "element" ? part.attribute("ref") : undefined;
      if (ref !== undefined) this.#referred.add(expandedName(part.resolve(ref)));
      for (const inner of part.parts) if (inner.kind !== "annotation") parts.push(inner);
      const feature = UNSUPPORTED.includes(part.kind)
        ? `xs:${part.kind}`
        : part.attribute("defaultAttributes") && "defaultAttributes";
      if (!feature || named.has(feature)) continue;
      named.add(feature);
      this.warnings.push(
        `${formatPlace(part.place)}: the draft does not follow ${feature}, which is of XML Schema 1.1; ingest --strict shows what it misses`,
      );
    }
  }

  /** The one global element of the schema's own namespace that is inside no other. */
  root(): Member {
    const mainNamespace = this.components.schemas[0].document.namespace;
    const own = this.#globals().filter(({ namespace }) => namespace === mainNamespace);
    const isInner = (member: Member): boolean =>
      this.#referred.has(expandedName(member)) || member.declarations[0].attribute("substitutionGroup") !== undefined;
    const roots = own.length === 1 ? own : own.filter((member) => !isInner(member));
    const inMain = roots.filter(({ declarations }) => declarations[0].document.file.name === this.#file);
    const likely = [inMain, roots, own].find(({ length }) => length > 0) ?? [];
    if (likely.length === 1) return likely[0];
    // Large schemas leave a few small elements lying about, which nothing uses.
    const [first, second] =
      likely.length > MOST_ROOTS
        ? []
        : likely.map((member) => ({ member, size: this.#sizeOf(member) })).sort((a, b) => b.size - a.size);
    if (first !== undefined && first.size >= ROOT_FACTOR * second.size + ROOT_MARGIN) return first.member;
    if (likely.length === 0)
      throw new UsageError(`${this.#file} declares no element that could be a root`, "name the schema that does");
    const names = listed(
      likely.map(({ localName }) => localName),
      8,
    );
    throw new UsageError(
      `${this.#file} has several elements that could be the root: ${names}`,
      `name the record with ${option("rows")}, or give a sample`,
    );
  }

  /** For each name that a selector matches, its outermost declarations. */
  records(selector: string): Member[] {
    const patterns = parseOpenSelector(selector);
    const start = startPatterns(patterns);
    const pending = this.#globals().map((member) => ({ member, outer: start }));
    const seen = new Map<object, string[]>();
    const matches: Member[] = [];
    for (const { member, outer } of pending) {
      const { namespace, localName, declarations } = member;
      const prefix = this.components.prefixes.get(namespace) ?? "";
      const progress = advance(
        outer,
        { name: prefix ? `${prefix}:${localName}` : localName, prefix, localName, namespace, bare: true },
        false,
      );
      if (completed(progress).length > 0) {
        matches.push(member);
        continue;
      }
      const state = progress.waiting.map(({ pattern, index }) => `${patterns.indexOf(pattern)}.${index}`).join();
      const fresh = declarations.filter((declaration) => !seen.get(declaration)?.includes(state));
      for (const declaration of fresh) seen.set(declaration, [...(seen.get(declaration) ?? []), state]);
      if (state === "" || fresh.length === 0) continue;
      for (const child of this.contents.of(fresh).elements.values()) pending.push({ member: child, outer: progress });
    }
    if (matches.length === 0) {
      const meant = nearest(selector, [...new Set(pending.map(({ member }) => member.localName))]);
      throw new UsageError(
        `${this.#file} declares no element that ${option("rows", selector)} matches`,
        meant && `did you mean ${meant}?`,
      );
    }
    return [...grouped(matches, ({ localName }) => localName).values()].map((same) => ({
      ...same[0],
      declarations: [...new Set(same.flatMap(({ declarations }) => declarations))],
    }));
  }

  /** Gives the paths of samples their types, and says which may repeat. */
  describe(top: Facts): void {
    const pending = top.elements.flatMap((root) => this.#outermostDeclared(root));
    const undeclared: string[] = [];
    for (const [facts, { declarations, documentation }] of pending) {
      const content = this.contents.of(declarations);
      const { simple } = content;
      facts.declared = { rules: {}, ...simple, documentation };
      // An element with no type, or text among children, is left to the samples.
      if (simple === undefined && content.isMixed) facts.declared = undefined;
      for (const child of [...facts.children.values()].filter(isData)) {
        const member = this.#memberFor(child, content);
        if (member === "open") continue;
        if (member === undefined) undeclared.push(child.path);
        else if (child.isAttribute)
          child.declared = { ...this.contents.attributeType(member), documentation: member.documentation };
        else {
          // The samples had only one item where the schema allows many, which is too little to make columns of its
          // labels.
          if (member.most > 1 && !child.repeats) child.list = undefined;
          child.repeats ||= member.most > 1;
          pending.push([child, member]);
        }
      }
    }
    if (undeclared.length > 0)
      this.warnings.push(`the schema does not declare ${listed(undeclared)}; there the samples give the types`);
  }

  /** How many declarations an element may hold, at any depth. */
  #sizeOf({ declarations }: Member): number {
    const reached = new Set(declarations);
    for (const declaration of reached) {
      for (const child of this.contents.of([declaration]).elements.values())
        for (const inner of child.declarations) reached.add(inner);
    }
    return reached.size;
  }

  #globals(): Member[] {
    return this.components
      .all("element")
      .filter((element) => !element.is("abstract"))
      .map((element) => this.contents.memberOf(element));
  }

  /** The outermost paths of a sample that the schema declares: the root, or what an envelope such as SOAP's holds. */
  #outermostDeclared(root: Facts): [Facts, Member][] {
    const found: [Facts, Member][] = [];
    const paths = [root];
    for (const facts of paths) {
      const declaration = this.components.get("element", nameOf(facts));
      if (declaration === undefined) paths.push(...facts.elements);
      else found.push([facts, this.contents.memberOf(declaration)]);
    }
    if (found.length > 0) return found;
    const globals = new Map(this.#globals().map((member) => [member.localName, member]));
    const meant = paths.find(({ localName }) => globals.has(localName)) ?? root;
    const namesake = globals.get(meant.localName);
    const where = (namespace: string): string => (namespace === "" ? "no namespace" : namespace);
    const hint =
      namesake &&
      `the sample has ${meant.name} in ${where(nameOf(meant).namespace)}, and the schema in ${where(namesake.namespace)}`;
    throw new MappingError(
      "bad-schema",
      `the schema does not declare ${root.name}, the root of a sample, or anything in it`,
      {
        file: this.#file,
        hint,
      },
    );
  }

  /** The declaration of a child or attribute: `open` if only a wildcard admits it, and undefined if nothing does. */
  #memberFor(child: Facts, content: Content): Member | "open" | undefined {
    const name = nameOf(child);
    if (child.isAttribute) {
      const isOpen =
        content.hasAnyAttribute ||
        (content.isMixed && content.wildcards.length > 0) ||
        (child.localName === "type" && name.namespace !== "");
      return content.attributes.get(expandedName(name)) ?? (isOpen ? "open" : undefined);
    }
    const member = content.elements.get(expandedName(name));
    if (member !== undefined || !content.wildcards.some(({ admits }) => admits(name.namespace))) return member;
    const global = this.components.get("element", name);
    return global === undefined ? "open" : this.contents.memberOf(global);
  }
}
