import type { Cursor, NodeId } from "./cursor.ts";
import type { Namespaces } from "./name-test.ts";
import type { NoNumber } from "./no-number.ts";
import { commonAncestor } from "./nodes.ts";
import type { Numeric } from "./numeric.ts";
import type { Expression } from "./syntax.ts";
import type { Atom, Value } from "./value.ts";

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

/** How the parts of an expression are compiled, at one level of it. `user` names who wants the operand, for messages. */
export interface Compiler {
  readonly namespaces: Namespaces;
  readonly careful: boolean;
  /** Outside all predicates and last-step calls. */
  readonly top: boolean;
  /** In a predicate of a sequence, where the item that `.` stands for is put. */
  readonly item: { value: Atom } | undefined;
  /** Counts the evaluations of the whole expression. What is remembered holds for one of them, or see `Scope.settled`. */
  readonly run: { count: number };
  /** For a predicate or a last-step call. */
  inner(item?: { value: Atom }): Compiler;
  /** Whether the part is evaluated once for a document, instead of once for each context node. */
  isInvariant(expression: Expression): boolean;
  value(expression: Expression): Evaluator;
  test(expression: Expression): Evaluator<boolean>;
  nodes(expression: Expression, user: string): Evaluator<NodeId[]>;
  text(expression: Expression, user: string): Evaluator<string | null>;
  number(expression: Expression, user: string): Evaluator<Numeric | null>;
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
