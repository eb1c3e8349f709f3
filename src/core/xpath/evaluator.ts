// What compiled expressions and functions are made of, and how they remember their answers.

import { type Cursor, commonAncestor, type NodeId } from "./cursor.ts";
import type { Numeric } from "./decimal.ts";
import type { Namespaces } from "./pattern.ts";
import type { CallExpression, Expression, StaticType } from "./syntax.ts";
import { type Atom, atNode, atomsOf, isNodeSet, type NoNumber, onlyAtom, type Value } from "./value.ts";

/** What stays the same throughout one evaluation. Between two, anything in it or behind its cursor may change. */
export interface Scope {
  cursor: Cursor;
  /** Documents, in order. If set, a path outside any predicate starts from all of them. */
  roots?: readonly NodeId[];
  /** What `current()` gives. */
  current: NodeId;
  variables: { get(name: string): Value | undefined };
  /** Those of a mapping. `get` gives null for a key that is missing. */
  lookups?: { named(name: string): { get(key?: string): string | null } };
  /** In a mapping, the byte offset of an element around the row. The document has none. */
  offsetOf?: (ancestor: NodeId) => number | undefined;
  /** While this is the same object, the nodes before `end` stay as they are, so what is found of them is remembered. */
  settled?: { readonly end: NodeId };
  /** Is told of text that was taken for a number and is none. */
  noNumber?: NoNumber;
}

export type Evaluator<Result = Value> = (scope: Scope, node: NodeId, position: number, size: number) => Result;

/** What the parts of one compiled expression share. */
export interface Run {
  /** Counts its evaluations. What is remembered holds for one of them, or longer under `Scope.settled`. */
  count: number;
  /** Counts those too, and each time that it binds a variable. */
  bindings: number;
  /** The time of an evaluation that has no `$now`. */
  began?: { readonly count: number; readonly text: string };
}

/** How the parts of an expression are compiled, at one level of it. `user` names who wants the operand, for messages. */
export interface Compiler {
  readonly namespaces: Namespaces;
  readonly careful: boolean;
  /** Outside all predicates and last-step calls. */
  readonly top: boolean;
  /** In a predicate of a sequence, where the item that `.` stands for is put. */
  readonly item: { value: Atom } | undefined;
  /** In the body of a `for`, a `some` or an `every`. */
  readonly isInLoop: boolean;
  readonly run: Run;
  /** Where a variable that the expression binds has its value. */
  local(id: number): { value: Value };
  inLoop(): Compiler;
  /** For a predicate or a last-step call. */
  inner(item?: { value: Atom }): Compiler;
  /** Whether the part is evaluated once for a document, instead of once for each context node. */
  isInvariant(expression: Expression): boolean;
  typeOf(expression: Expression): StaticType;
  value(expression: Expression): Evaluator;
  test(expression: Expression): Evaluator<boolean>;
  nodes(expression: Expression, user: string): Evaluator<NodeId[]>;
  text(expression: Expression, user: string): Evaluator<string | null>;
  number(expression: Expression, user: string): Evaluator<Numeric | null>;
}

export type CompileCall = (call: CallExpression, compiler: Compiler) => Evaluator;

/** All that the parser, the analysis and the compiler know of a function. */
export interface FunctionDefinition {
  /** The fewest and the most arguments. With `[0, 1]`, one that is left out is the context node. */
  readonly arity: readonly [least: number, most: number];
  readonly result: StaticType;
  /** Its first argument has to be nodes. */
  readonly needsNodes?: boolean;
  /** Every item of its first argument counts, and not only the first. */
  readonly takesSequence?: boolean;
  /** Its result is made of the items of its first argument. */
  readonly handsOn?: boolean;
  /** It looks at the nodes of its first argument, and not at their text. */
  readonly readsPresence?: boolean;
  /** The parser adds `$now` to its arguments. */
  readonly takesNow?: boolean;
  /** For whoever gives it more arguments than it takes. */
  readonly hint?: string;
  readonly compile: CompileCall;
}

export type FunctionTable = Readonly<Record<string, FunctionDefinition>>;

/** A function of single values. Without the first it gives nothing; a later one that is empty is `undefined`. */
export function ofAtoms(apply: (first: Atom, ...rest: (Atom | undefined)[]) => Value): CompileCall {
  return ({ name, args }, compiler) => {
    const [first, ...rest] = args.map((argument) => compiler.value(argument));
    const user = `${name}()`;
    return (scope, node, position, size) => {
      const value = first(scope, node, position, size);
      try {
        const atom = onlyAtom(value, scope.cursor, user);
        if (atom === undefined) return null;
        return apply(atom, ...rest.map((other) => onlyAtom(other(scope, node, position, size), scope.cursor, user)));
      } catch (error) {
        throw atNode(error, value, node);
      }
    };
  };
}

/** Remembers the result for as long as the context node stays in one document. */
export function oncePerDocument<Result>({ run }: Compiler, evaluate: Evaluator<Result>): Evaluator<Result> {
  let knownIn = -1;
  let last = 0;
  let result: Result;
  return (scope, node, position, size) => {
    if (knownIn !== run.count || commonAncestor(scope.cursor, Math.min(node, last), Math.max(node, last)) < 0) {
      result = evaluate(scope, node, position, size);
      knownIn = run.count;
    }
    last = node;
    return result;
  };
}

/** For a value whose items were taken for numbers, but for those `excused`. Computed text is at the context node. */
export function noteNoNumbers(
  { noNumber, cursor }: Scope,
  value: Value,
  context: NodeId,
  isExcused?: (atom: Atom) => boolean,
): void {
  if (noNumber === undefined) return;
  const nodes = isNodeSet(value) ? value : undefined;
  atomsOf(value, cursor).forEach((atom, i) => {
    if (!isExcused?.(atom)) noNumber.note(atom, nodes?.[i] ?? context);
  });
}

// Row after row asks the same of one header or parent. These remember the last answer, so that it is worked out once.

/** What is known about a node holds for as long as its stamp stays the same. */
export type Stamp = (scope: Scope, node: NodeId) => object | number;

/** What depends on the nodes alone outlasts an evaluation, if the scope says that they do. */
export function stampOf({ run }: Compiler, dependsOnNodesAlone: boolean): Stamp {
  if (!dependsOnNodesAlone) return () => run.bindings;
  return ({ settled }, node) => (settled !== undefined && node < settled.end ? settled : run.count);
}

/** Remembers the result for the last node. */
export function oncePerNode<Result>(
  stamp: Stamp,
  work: (scope: Scope, node: NodeId) => Result,
): (scope: Scope, node: NodeId) => Result {
  let knownIn: unknown;
  let last: NodeId;
  let result: Result;
  return (scope, node) => {
    const now = stamp(scope, node);
    if (now !== knownIn || node !== last) {
      result = work(scope, node);
      knownIn = now;
      last = node;
    }
    return result;
  };
}

/**
 * Remembers the result for the last value. A node set is never changed, and a step hands out the same one again only
 * while its nodes are the same, so its identity is enough.
 */
export function oncePerValue<Result>(
  work: (scope: Scope, value: Value) => Result,
): (scope: Scope, value: Value) => Result {
  let last: Value | undefined;
  let result: Result;
  return (scope, value) => {
    if (!Object.is(value, last)) {
      result = work(scope, value);
      last = value;
    }
    return result;
  };
}
