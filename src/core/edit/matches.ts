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
  DOCUMENT,
  ELEMENT,
  type Evaluator,
  isNamespaceNode,
  NO_NODE,
  type NodeName,
  NoNumber,
  nameTestText,
  type Scope,
  sizeOf,
  toText,
  variablesOf,
  type XPathOptions,
} from "../xpath/index.ts";
import type { EditPlan, PlannedStatement } from "./plan.ts";
import { badTarget, type Selector, selectorOf } from "./select.ts";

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
  /** Most nodes have one statement, and share this list. */
  readonly alone: readonly Matcher[] = [this];
  /** Its matches on the tape, in document order. The ancestors of the unit may be among them. */
  nodes: readonly number[] = [];
  /** The index of the first that has not been handed out. */
  next = 0;
  score: Score = { matches: 0, values: 0, nothings: 0 };
  readonly #view: UnitView;
  readonly #select: Selector;
  readonly #isAttribute: ((name: NodeName) => boolean) | undefined;
  readonly #startValues: (() => Evaluator) | undefined;
  readonly #valueScope: Scope;
  #value: Evaluator | undefined;

  constructor(statement: PlannedStatement, view: UnitView, decoder: UnitDecoder, options: XPathOptions) {
    const { namespaces = {} } = options;
    const { attribute: test } = statement;
    this.statement = statement;
    this.#view = view;
    this.#select = selectorOf(statement, view.cursor, namespaces);
    this.#isAttribute = test && compileNameTest(test, namespaces);
    if (statement.verb === "set") this.#startValues = compileSeries(statement.value, { namespaces, careful: true });
    const cursor = test && new CursorWithAbsentAttribute(decoder, test.prefix, test.localName, nameTestText(test));
    this.#valueScope = { cursor: cursor ?? view.cursor, current: 0, variables: variablesOf(options) };
  }

  /** Moves on to the unit that the view shows. */
  refresh(scope: Scope): void {
    const view = this.#view;
    const { statement } = this;
    const nodes = this.#select(scope);
    const isElement = (node: number): boolean => !isNamespaceNode(node) && view.cursor.kind(node) === ELEMENT;
    const found = statement.attribute === undefined ? nodes : nodes.filter(isElement);
    this.nodes = found;
    this.next = 0;
    this.score = { matches: view.own(found).length, values: 0, nothings: 0 };
    this.#value = this.#startValues?.();
    this.#valueScope.settled = { end: view.cursor.tape.count };
    this.#valueScope.noNumber = scope.noNumber;
  }

  /** Adds the statement to the target of the element that a match is, or has as an attribute. */
  addTo(target: Target, match: number): void {
    const isAttribute = this.#isAttribute;
    if (isAttribute === undefined) {
      if (match === target.node) target.add(this);
      else target.addToAttribute(match, this, false);
      return;
    }
    const { cursor } = this.#view;
    let isAbsent = true;
    // Under `localNames`, one name may stand for several.
    for (let node = cursor.firstAttribute(match); node !== NO_NODE; node = cursor.nextAttribute(node)) {
      if (!isAttribute(cursor.name(node))) continue;
      target.addToAttribute(node, this, false);
      isAbsent = false;
    }
    if (isAbsent) target.addToAttribute(cursor.tape.link(match), this, true);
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
  set: readonly Matcher[] | undefined;
  rename: readonly Matcher[] | undefined;
  into: readonly Matcher[] | undefined;
  before: readonly Matcher[] | undefined;
  after: readonly Matcher[] | undefined;
  attributes: Target[] | undefined;

  constructor(node: number) {
    this.node = node;
  }

  add(matcher: Matcher): void {
    const { verb } = matcher.statement;
    if (verb === "delete") this.isDeleted = true;
    else if (verb === "set") this.set = this.set?.concat(matcher) ?? matcher.alone;
    else this[verb] = this[verb]?.concat(matcher) ?? matcher.alone;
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
    let first = NO_NODE;
    for (let i = 0; i < matchers.length; i++) {
      const { nodes, next } = matchers[i];
      if (next < nodes.length && (first === NO_NODE || nodes[next] < first)) first = nodes[next];
    }
    if (first === NO_NODE) return undefined;
    const owner = this.#ownerOf(first);
    const target = new Target(owner);
    for (let i = 0; i < matchers.length; i++) {
      const matcher = matchers[i];
      const { nodes } = matcher;
      while (matcher.next < nodes.length && this.#ownerOf(nodes[matcher.next]) === owner)
        matcher.addTo(target, nodes[matcher.next++]);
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

/** The one answer of all the statements that give a node a value, or a name. */
function agreed(matchers: readonly Matcher[], what: string, answerOf: (matcher: Matcher) => string): string {
  const answer = answerOf(matchers[0]);
  for (let i = 1; i < matchers.length; i++) {
    const other = answerOf(matchers[i]);
    if (other === answer) continue;
    const statements = `${quote(matchers[0].statement.text)} and ${quote(matchers[i].statement.text)}`;
    throw new Fault("conflicting-edits", `this node gets two ${what}, ${quote(answer)} and ${quote(other)}`, {
      hint: `${statements} both match it; narrow one with a predicate`,
    });
  }
  return answer;
}

export function newValue({ set, node }: Target): string | undefined {
  if (set === undefined) return undefined;
  return set.length === 1 ? set[0].valueAt(node) : agreed(set, "values", (matcher) => matcher.valueAt(node));
}

export function newName({ rename }: Target): string | undefined {
  return rename && agreed(rename, "names", ({ statement }) => (statement.verb === "rename" ? statement.name : ""));
}

export function misplaced({ statement }: Matcher, what: string, hint?: string): Fault {
  return new Fault("bad-target", `${quote(statement.text)} matches ${what}`, { hint });
}
