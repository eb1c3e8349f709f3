// Drafts a mapping from an XML Schema, with samples or without. Either way a profile goes to the one drafter.

import { grouped } from "../../../base/index.ts";
import { XML_NAMESPACE, XSI_NAMESPACE } from "../../../xml/index.ts";
import { literalText } from "../../../xpath/index.ts";
import { type Content, type Member, type SchemaFile, TEXT } from "../../../xsd/index.ts";
import { Facts } from "../../profile/facts.ts";
import type { Survey } from "../../profile/survey.ts";
import { Builder, DEEPEST } from "../builder.ts";
import { draftOf, finishedDraft, narrowedTo } from "../draft.ts";
import { giveShortNames } from "../short-names.ts";
import { PickedPath, stepOf } from "../steps.ts";
import type { Draft } from "../tables.ts";
import { Schema } from "./schema.ts";

interface SchemaDraftOptions {
  rows?: string;
  name?: string;
}

function draftAlone(schema: Schema, { rows, name }: SchemaDraftOptions): Draft {
  const members = rows === undefined ? [schema.root()] : schema.records(rows);
  const full = new Expansion(schema, members, false);
  const { records, namespaces } = full.isCut ? new Expansion(schema, members, true) : full;
  const builder = new Builder({ all: true, hasNoSamples: true });
  const tokenFor = (localName: string): string =>
    rows === undefined ? `/${localName}` : members.length === 1 ? rows : narrowedTo(rows, localName);
  const tops = records.map((record) => builder.topTable(record, tokenFor(record.localName)));
  giveShortNames(tops, name);
  return finishedDraft({ tops, offers: [], warnings: [] }, namespaces, { all: true });
}

/** `samples` is a survey that was made with `all`, and with the same `rows`. */
export function draftOfSchema(
  files: readonly SchemaFile[],
  samples: Survey | undefined,
  options: SchemaDraftOptions,
): Draft {
  const schema = new Schema(files);
  const describe = schema.describe.bind(schema);
  const draft = samples ? draftOf(samples, { all: true, name: options.name, describe }) : draftAlone(schema, options);
  return { ...draft, warnings: [...schema.warnings, ...draft.warnings] };
}

// Makes the profile that a schema implies. A schema may allow millions of paths, so it is expanded breadth first, within
// a budget, and what is not expanded stays markup.

const MOST_TABLES = 100;
const MOST_COLUMNS = 1000;

interface Branch {
  readonly facts: Facts;
  readonly member: Member;
  readonly content: Content;
  readonly outer: Branch | undefined;
}

const hasChildren = ({ elements, wildcards }: Content): boolean => elements.size + wildcards.length > 0;

/**
 * Adds the path to its parent, with made-up counts that give a `fill` of 1 if it is required, and 1/2 if it is
 * optional.
 */
function attach<Kind extends Facts>(facts: Kind, { least, most }: Pick<Member, "least" | "most">): Kind {
  facts.count = 2;
  facts.holders = least > 0 ? 2 : 1;
  facts.repeats = most > 1;
  facts.parent?.children.set(facts.name, facts);
  return facts;
}

class Expansion {
  /** The prefixes that the paths have. */
  readonly namespaces = new Map<string, string>();
  readonly records: readonly Facts[];
  /** Whether the budget ran out. */
  isCut = false;
  readonly #schema: Schema;
  readonly #mapsAttributes: boolean;
  #tables: number;
  #columns: number;

  /** With `mapsAttributes`, the optional attributes of a value share one map, so that they do not use up the columns. */
  constructor(schema: Schema, members: readonly Member[], mapsAttributes: boolean) {
    this.#mapsAttributes = mapsAttributes;
    this.#schema = schema;
    const tops = members.map((member): Branch => {
      const facts = attach(new Facts(member.localName), { least: 1, most: 1 });
      return { facts, member, content: schema.contents.of(member.declarations), outer: undefined };
    });
    this.records = tops.map(({ facts }) => facts);
    // The records' own columns are always drafted, even beyond the budget.
    this.#tables = tops.length;
    this.#columns = tops.reduce((sum, { content }) => sum + this.#costOf(content), 0);
    for (let level = tops.flatMap((top) => this.#expand(top)); level.length > 0; ) {
      const isRequired = ({ member: { least } }: Branch): number => Math.min(least, 1);
      level = level
        .sort((a, b) => isRequired(b) - isRequired(a))
        .flatMap((branch) => (this.#admit(branch) ? this.#expand(branch) : []));
    }
  }

  /** The attributes that get a column each, and whether there are others. */
  #attributesOf(content: Content): { named: Member[]; hasOthers: boolean } {
    const all = [...content.attributes.values()];
    const required = all.filter(({ least }) => least > 0);
    const shareMap = this.#mapsAttributes && content.simple !== undefined && all.length - required.length > 1;
    return { named: shareMap ? required : all, hasOthers: shareMap || content.hasAnyAttribute };
  }

  /** The columns of an element's own text and attributes. */
  #ownColumns(content: Content): number {
    const { named, hasOthers } = this.#attributesOf(content);
    const hasText = content.simple !== undefined || content.isMixed || !hasChildren(content);
    return named.length + Number(hasOthers) + Number(content.hasSubtypes) + Number(hasText);
  }

  /**
   * Whether a child is a plain value, which is expanded along with its parent. Any other costs one column until its
   * turn.
   */
  #isPlain({ most }: Member, content: Content): boolean {
    return !hasChildren(content) && (most === 1 || this.#ownColumns(content) === 1);
  }

  #costOf(content: Content): number {
    let columns = this.#ownColumns(content) + Number(content.wildcards.length > 0);
    for (const member of content.isMixed ? [] : content.elements.values()) {
      const inner = this.#schema.contents.of(member.declarations);
      columns += this.#isPlain(member, inner) ? this.#ownColumns(inner) : 1;
    }
    return columns;
  }

  /** Whether to expand the branch. If so its cost comes off the budget, and if not it is marked to stay markup. */
  #admit({ facts, member, content, outer }: Branch): boolean {
    const types = member.declarations.map((declaration) => this.#schema.contents.typeOf(declaration));
    let isRecursive = false;
    for (let above = outer; above !== undefined && hasChildren(content); above = above.outer)
      isRecursive ||= above.member.declarations.some((declaration) =>
        types.includes(this.#schema.contents.typeOf(declaration)),
      );
    // A child table adds a `position` column, and the expanded element loses its one column of markup.
    const columns = this.#columns + this.#costOf(content) + Number(facts.repeats) - 1;
    const tables = this.#tables + Number(facts.repeats);
    if (isRecursive || columns > MOST_COLUMNS || tables > MOST_TABLES || facts.line.length > DEEPEST) {
      facts.declared = { rules: {}, documentation: member.documentation, markup: isRecursive ? "recursive" : "cut" };
      this.isCut ||= !isRecursive;
      return false;
    }
    [this.#columns, this.#tables] = [columns, tables];
    return true;
  }

  /** Adds the paths of the branch's attributes and children. Gives those children that are not expanded yet. */
  #expand(branch: Branch): Branch[] {
    const { facts, member, content } = branch;
    const { simple, isMixed, elements, wildcards } = content;
    const markup = isMixed && hasChildren(content) ? "mixed" : undefined;
    const hasText = simple !== undefined || (isMixed && markup === undefined);
    facts.declared = { ...(simple ?? TEXT), documentation: member.documentation, markup };
    facts.values = hasText ? facts.count : 0;
    this.#addAttributes(facts, content);
    if (isMixed) return [];
    const namesakes = grouped(elements.values(), ({ localName }) => localName);
    const children = [...elements.values()].map((child): Branch => {
      // A bare name matches in the parent's namespace, and whatever is written without a prefix.
      const isAlone = namesakes.get(child.localName)?.length === 1;
      const isBare = child.namespace === "" || (isAlone && child.namespace === member.namespace);
      const inner = attach(new Facts(isBare ? child.localName : this.#qualified(child), facts), child);
      if (child.namespace !== "") inner.namespaces.push(child.namespace);
      inner.isBare = true;
      inner.isJoined = !isBare;
      return { facts: inner, member: child, content: this.#schema.contents.of(child.declarations), outer: branch };
    });
    const branches = wildcards.length > 0 ? this.#addWildcard(facts, content, children) : children;
    return branches.flatMap((child) => (this.#isPlain(child.member, child.content) ? this.#expand(child) : [child]));
  }

  #addAttributes(facts: Facts, content: Content): void {
    const { named, hasOthers } = this.#attributesOf(content);
    const xsiType = {
      namespace: XSI_NAMESPACE,
      localName: "type",
      declarations: [],
      least: 0,
      most: 1,
      documentation: undefined,
    };
    const members: Member[] = [...named, ...(content.hasSubtypes ? [xsiType] : [])];
    for (const member of members) {
      const attribute = attach(
        new Facts(`@${member.namespace === "" ? member.localName : this.#qualified(member)}`, facts),
        member,
      );
      if (member.namespace !== "") attribute.namespaces.push(member.namespace);
      attribute.values = attribute.count;
      const type = member === xsiType ? TEXT : this.#schema.contents.attributeType(member);
      attribute.declared = { ...type, documentation: member.documentation };
    }
    if (!hasOthers) return;
    const tests = members.map(({ namespace, localName }) =>
      namespace === ""
        ? `name() = '${localName}'`
        : `local-name() = '${localName}' and namespace-uri() = ${literalText(namespace)}`,
    );
    const step = tests.length === 0 ? "@*" : `@*[not(${tests.join(" or ")})]`;
    const others = attach(new PickedPath("@attributes ", facts, step), { least: 0, most: 1 });
    others.values = others.count;
    others.declared = { rules: { many: "map", key: "name()" }, note: "the attributes that have no column" };
  }

  /**
   * Adds a column for what `xs:any` admits. That may be a second `a` after a declared one, whose column then reads
   * `a[1]`.
   */
  #addWildcard(facts: Facts, { wildcards }: Content, children: readonly Branch[]): Branch[] {
    const tests = children.map((child) => `self::${stepOf(child.facts)}`);
    const steps = [tests.length === 0 ? "*" : `*[not(${tests.join(" or ")})]`];
    const branches = children.map((child) => {
      const { member } = child;
      if (member.most > 1 || !wildcards.some(({ admits }) => admits(member.namespace))) return child;
      const step = stepOf(child.facts);
      steps.push(`${step}[position() > 1]`);
      return { ...child, facts: attach(new PickedPath(child.facts.name, facts, `${step}[1]`), member) };
    });
    const step = steps.length === 1 ? steps[0] : `(${steps.join(" | ")})`;
    const any = attach(new PickedPath("any ", facts, step), { least: 0, most: 2 });
    any.declared = { rules: {}, markup: "any" };
    return branches;
  }

  #qualified({ namespace, localName }: Member): string {
    if (namespace === XML_NAMESPACE) return `xml:${localName}`;
    let prefix = [...this.namespaces].find(([, uri]) => uri === namespace)?.[0];
    if (prefix === undefined) {
      const wish = this.#schema.components.prefixes.get(namespace) ?? (namespace === XSI_NAMESPACE ? "xsi" : "ns");
      prefix = wish;
      for (let number = 2; this.namespaces.has(prefix); number++) prefix = `${wish}${number}`;
      this.namespaces.set(prefix, namespace);
    }
    return `${prefix}:${localName}`;
  }
}
