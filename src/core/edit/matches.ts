// Finds what the statements match in a unit, and the values that they give there.

import { Fault, quote } from "../base/index.ts";
import type { UnitDecoder } from "../engine/index.ts";
import { compilePick, type PickCount, pickName, UnitView } from "../query/index.ts";
import { TapeCursor } from "../tree/index.ts";
import { ATTRIBUTE as ATTRIBUTE_TOKEN, ELEMENT_END } from "../xml/kernel/layout.ts";
import {
  ATTRIBUTE,
  compileNameTest,
  compileSeries,
  compileXPath,
  DOCUMENT,
  ELEMENT,
  type Evaluator,
  isNamespaceNode,
  NO_NODE,
  NodeFault,
  type NodeName,
  NoNumber,
  nameTestText,
  type Scope,
  sizeOf,
  toNodeSet,
  toText,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import type { EditPlan, PlannedStatement } from "./plan.ts";

/**
 * The value of `set a/@b` is worked out from the attribute, even where `a` lacks it. The token of the end tag, which is
 * no node otherwise, then stands for an attribute that is empty.
 */
class CursorWithAbsentAttribute extends TapeCursor {
  readonly #name: NodeName;

  constructor({ tape, paths, rules }: UnitDecoder, prefix: string, localName: string, name: string) {
    super(tape, paths, rules);
    this.#name = { name, prefix, localName, namespace: "", bare: prefix === "" };
  }

  #isAbsent(node: number): boolean {
    return this.tape.kind(node) === ELEMENT_END;
  }

  override kind(node: number): number {
    return this.#isAbsent(node) ? ATTRIBUTE : super.kind(node);
  }

  override name(node: number): NodeName {
    return this.#isAbsent(node) ? this.#name : super.name(node);
  }

  override value(node: number): string {
    return this.#isAbsent(node) ? "" : super.value(node);
  }

  override nextSibling(node: number): number {
    return this.#isAbsent(node) ? NO_NODE : super.nextSibling(node);
  }

  override previousSibling(node: number): number {
    return this.#isAbsent(node) ? NO_NODE : super.previousSibling(node);
  }

  override nextElement(node: number): number {
    return this.#isAbsent(node) ? NO_NODE : super.nextElement(node);
  }
}

const badTarget = (node: number, reason: string, hint?: string): Fault =>
  new NodeFault(new Fault("bad-target", reason, { hint }), node);

/** What one statement did in a unit, or in all so far. */
export interface Score {
  matches: number;
  /** How many values it has worked out, and how many of them were nothing at all. */
  values: number;
  nothings: number;
}

/** A statement, ready to run on the units of one thread. */
export class Matcher {
  readonly statement: PlannedStatement;
  /** Its matches on the tape, in document order. The ancestors of the unit may be among them. */
  nodes: readonly number[] = [];
  /** The index of the first that has not been handed out. */
  next = 0;
  score: Score = { matches: 0, values: 0, nothings: 0 };
  readonly #view: UnitView;
  readonly #select: Evaluator;
  readonly #isAttribute: ((name: NodeName) => boolean) | undefined;
  readonly #startValues: (() => Evaluator) | undefined;
  readonly #valueScope: Scope;
  #value: Evaluator | undefined;

  constructor(statement: PlannedStatement, view: UnitView, decoder: UnitDecoder, options: XPathOptions) {
    const { namespaces = {} } = options;
    const { attribute: test } = statement;
    this.statement = statement;
    this.#view = view;
    this.#select = compileXPath(statement.nodes, { namespaces });
    this.#isAttribute = test && compileNameTest(test, namespaces);
    if (statement.verb === "set") this.#startValues = compileSeries(statement.value, { namespaces, careful: true });
    const cursor = test && new CursorWithAbsentAttribute(decoder, test.prefix, test.localName, nameTestText(test));
    this.#valueScope = { cursor: cursor ?? view.cursor, current: 0, variables: variablesOf(options) };
  }

  /** Moves on to the unit that the view shows. */
  refresh(scope: Scope): void {
    const view = this.#view;
    const { statement } = this;
    const from = (root: number): number[] =>
      toNodeSet(this.#select({ ...scope, roots: [root], current: root }, root, 1, 1), quote(statement.text));
    const nodes = statement.needsDocument ? view.documents.flatMap(from) : (this.#select(scope, 0, 1, 1) as number[]);
    if (nodes.length > 0 && view.cursor.parsedDocumentOf(Math.floor(nodes[nodes.length - 1])) !== undefined) {
      const reason = `${quote(statement.text)} matches in what parse-xml() has made, which has no place in the input`;
      throw badTarget(nodes[nodes.length - 1], reason, "set the text that it is made from");
    }
    const isElement = (node: number): boolean => !isNamespaceNode(node) && view.cursor.kind(node) === ELEMENT;
    const found = statement.attribute === undefined ? nodes : nodes.filter(isElement);
    this.nodes = found;
    this.next = 0;
    this.score = { matches: view.own(found).length, values: 0, nothings: 0 };
    this.#value = this.#startValues?.();
    this.#valueScope.settled = { end: view.cursor.tape.count };
    this.#valueScope.noNumber = scope.noNumber;
  }

  /** The node that a match stands for. That is its attribute if the statement has one, or else its end tag's token. */
  subjectOf(match: number): number {
    if (this.#isAttribute === undefined) return match;
    const { cursor } = this.#view;
    let node = cursor.firstAttribute(match);
    while (node !== NO_NODE && !this.#isAttribute(cursor.name(node))) node = cursor.nextAttribute(node);
    return node === NO_NODE ? cursor.tape.link(match) : node;
  }

  /** The text that `set` gives to a node. */
  valueAt(node: number): string {
    const scope = this.#valueScope;
    scope.current = node;
    const value = (this.#value as Evaluator)(scope, node, 1, 1);
    this.score.values++;
    if (typeof value === "string") return value;
    const size = sizeOf(value);
    if (size === 0) this.score.nothings++;
    if (size <= 1) return toText(value, scope.cursor);
    throw new Fault("several-matches", `${quote(this.statement.text)} finds ${size} values for this node`, {
      hint: "pick one with a predicate such as [1], or combine them with sum() or string-join()",
    });
  }
}

/** All that the statements ask of one node. Those of attributes are with their element. */
export class Target {
  readonly node: number;
  isDeleted = false;
  set: Matcher[] | undefined;
  rename: Matcher[] | undefined;
  into: Matcher[] | undefined;
  before: Matcher[] | undefined;
  after: Matcher[] | undefined;
  attributes: Target[] | undefined;

  constructor(node: number) {
    this.node = node;
  }

  add(matcher: Matcher): void {
    const { verb } = matcher.statement;
    if (verb === "delete") this.isDeleted = true;
    else if (verb === "set") this.set = this.set?.concat(matcher) ?? [matcher];
    else this[verb] = this[verb]?.concat(matcher) ?? [matcher];
  }

  /** An attribute that the element lacks has no token of its own, so it is told from others by its name. */
  addToAttribute(node: number, matcher: Matcher, isAbsent: boolean): void {
    const isSame = (other: Target): boolean =>
      other.node === node && (!isAbsent || gainedName(other) === nameGainedBy(matcher));
    this.attributes ??= [];
    const attribute = this.attributes.find(isSame) ?? this.attributes[this.attributes.push(new Target(node)) - 1];
    attribute.add(matcher);
  }
}

const nameGainedBy = ({ statement: { attribute } }: Matcher): string => (attribute ? nameTestText(attribute) : "");

/** The name of an attribute that its element is to gain. */
export const gainedName = ({ set }: Target): string => (set ? nameGainedBy(set[0]) : "");

/** Hands out the targets of a unit in document order. */
export class Matches {
  readonly matchers: readonly Matcher[];
  noNumber = new NoNumber();
  readonly view: UnitView;
  readonly #decoder: UnitDecoder;
  readonly #variables: ReturnType<typeof variablesOf>;
  readonly #counts: readonly PickCount[];
  readonly #picks: readonly ((scope: Scope) => number[])[];

  constructor(
    { statements, picks, cut }: EditPlan,
    decoder: UnitDecoder,
    counts: readonly PickCount[],
    options: XPathOptions,
  ) {
    const view = new UnitView(decoder);
    this.#decoder = decoder;
    this.view = view;
    this.#variables = variablesOf(options);
    this.#counts = counts;
    this.#picks = picks.map((pick, i) => compilePick(pick, view, counts[i], cut.kinds.length, options));
    this.matchers = statements.map((statement) => new Matcher(statement, view, decoder, options));
  }

  /** Moves on to the unit that the decoder has just read. */
  refresh(): void {
    const { view } = this;
    const variables = this.#variables;
    view.refresh();
    this.noNumber = new NoNumber();
    // `(//a)[1]` is the first of each input, so that a file is edited alike whichever others go with it.
    if (this.#decoder.unit.isFirst) for (const count of this.#counts) count.seen = 0;
    const scope: Scope = { cursor: view.cursor, roots: view.documents, current: 0, variables, noNumber: this.noNumber };
    for (const [index, pick] of this.#picks.entries()) variables.set(pickName(index), pick(scope));
    for (const matcher of this.matchers) matcher.refresh(scope);
  }

  /** The next target, or nothing at the end. */
  take(): Target | undefined {
    const { matchers } = this;
    const { tape } = this.#decoder;
    let first = NO_NODE;
    for (const { nodes, next } of matchers) {
      if (next < nodes.length && (first === NO_NODE || nodes[next] < first)) first = nodes[next];
    }
    if (first === NO_NODE) return undefined;
    const owner = this.#ownerOf(first);
    const target = new Target(owner);
    for (const matcher of matchers) {
      const { nodes } = matcher;
      for (; matcher.next < nodes.length && this.#ownerOf(nodes[matcher.next]) === owner; matcher.next++) {
        const node = matcher.subjectOf(nodes[matcher.next]);
        if (node === owner) target.add(matcher);
        else target.addToAttribute(node, matcher, tape.kind(node) === ELEMENT_END);
      }
    }
    if (this.view.cursor.kind(owner) !== DOCUMENT) return target;
    throw badTarget(owner, "a statement matches the document itself", "its root element is /*");
  }

  /** The element of an attribute, and any other node itself. */
  #ownerOf(node: number): number {
    const { tape } = this.#decoder;
    if (!isNamespaceNode(node)) return tape.kind(node) === ATTRIBUTE_TOKEN ? tape.link(node) : node;
    throw badTarget(node, "a statement matches a namespace node, which cannot be edited");
  }
}
