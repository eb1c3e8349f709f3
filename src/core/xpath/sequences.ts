// The expressions that make sequences or go through them: `(a, b)`, `to`, `!`, filters, last steps and bindings.
import { Fault, quote } from "../base/index.ts";
import { dependsOnNodesAlone, givesItems, staticType } from "./analysis.ts";
import { inDocumentOrder, type NodeId } from "./cursor.ts";
import { Decimal, exactly } from "./decimal.ts";
import { type Compiler, type Evaluator, oncePerValue, type Scope } from "./evaluator.ts";
import { compilePath } from "./path.ts";
import { compileNodeFilter, compilePredicate, holdsAt, lastPositionOf } from "./predicates.ts";
import type { Expression, ExpressionOf } from "./syntax.ts";
import {
  type Atom,
  type Item,
  isAtom,
  isNodeSet,
  itemsOf,
  NodeItem,
  numberOfAtom,
  onlyAtom,
  Sequence,
  sizeOf,
  textOfAtom,
  toNodeList,
  toNodeSet,
  type Value,
  valueOfItem,
} from "./value.ts";

/** The most items that a range, a `for`, a `!` or a list may give. */
const MAX_ITEMS = 10_000_000;

function checkSize(size: number, user: string): void {
  if (size > MAX_ITEMS) throw new Fault("too-many-values", `${user} would give more than ${MAX_ITEMS} items`);
}

function append(items: Item[], value: Value, user: string): void {
  checkSize(items.length + sizeOf(value), user);
  if (isAtom(value)) items.push(value);
  else for (const item of itemsOf(value)) items.push(item);
}

export function compileList({ items }: ExpressionOf<"list">, compiler: Compiler): Evaluator {
  const parts = items.map((item) => compiler.value(item));
  const evaluate: Evaluator = (scope, node, position, size) => {
    const all: Item[] = [];
    for (const part of parts) append(all, part(scope, node, position, size), "a list");
    return new Sequence(all);
  };
  if (!items.every(({ type }) => type === "string" || type === "number")) return evaluate;
  // One and the same sequence lets `@id = ('a', 'b')` keep its set of texts.
  let constant: Value | undefined;
  return (scope, node, position, size) => (constant ??= evaluate(scope, node, position, size));
}

function wholeNumberOf(atom: Atom): Decimal {
  const number = exactly(numberOfAtom(atom));
  if (number?.floor().compare(number) === 0) return number.floor();
  throw new Fault("not-a-number", `to takes whole numbers, but found ${quote(textOfAtom(atom))}`);
}

export function compileRange({ left, right }: ExpressionOf<"binary">, compiler: Compiler): Evaluator {
  const ends = [compiler.value(left), compiler.value(right)];
  return (scope, node, position, size) => {
    const [from, to] = ends.map((end) => onlyAtom(end(scope, node, position, size), scope.cursor, "to"));
    if (from === undefined || to === undefined) return new Sequence([]);
    const first = wholeNumberOf(from);
    const length = wholeNumberOf(to).subtract(first).toNumber() + 1;
    checkSize(length, "a range");
    const start = first.toNumber();
    const isSafe = Number.isSafeInteger(Math.abs(start) + length);
    const items: Atom[] = [];
    for (let i = 0; i < length; i++) items.push(isSafe ? start + i : first.add(Decimal.of(i)));
    return new Sequence(items);
  };
}

type ItemEvaluator<Result> = (scope: Scope, item: Item, outer: NodeId, position: number, size: number) => Result;

/**
 * Evaluates with any item as the context. The node of the outer context tells an absolute path its document.
 * Each form is compiled when needed: to compile both would double the work at each level of nesting.
 */
function forAnyItem<Result>(
  compiler: Compiler,
  compile: (inner: Compiler) => Evaluator<Result>,
): ItemEvaluator<Result> {
  const context: { value: Atom } = { value: "" };
  let ofNode: Evaluator<Result> | undefined;
  let ofAtom: Evaluator<Result> | undefined;
  return (scope, item, outer, position, size) => {
    if (item instanceof NodeItem) {
      ofNode ??= compile(compiler.inner());
      return ofNode(scope, item.node, position, size);
    }
    ofAtom ??= compile(compiler.inner(context));
    context.value = item;
    return ofAtom(scope, outer, position, size);
  };
}

export function compileMap({ input, body }: ExpressionOf<"map">, compiler: Compiler): Evaluator {
  const origins = compiler.value(input);
  const evaluate = forAnyItem(compiler, (inner) => inner.value(body));
  return (scope, node, position, size) => {
    const items = itemsOf(origins(scope, node, position, size));
    const all: Item[] = [];
    for (let i = 0; i < items.length; i++) append(all, evaluate(scope, items[i], node, i + 1, items.length), "!");
    return new Sequence(all);
  };
}

export function compileFilter({ input, predicates }: ExpressionOf<"filter">, compiler: Compiler): Evaluator {
  const stoppable = input.type === "path" && !compiler.item && !compiler.isInvariant(input);
  const evaluate = stoppable ? compilePath(input, compiler, lastPositionOf(predicates[0])) : compiler.value(input);
  let ofNodes: ReturnType<typeof compileNodeFilter> | undefined;
  const filter = (scope: Scope, value: Value): NodeId[] => {
    ofNodes ??= compileNodeFilter(predicates, compiler);
    return ofNodes(scope, value as NodeId[]);
  };
  const filterNodes = predicates.every(dependsOnNodesAlone) ? oncePerValue(filter) : filter;
  // In `(1, 3)[.]` the item is a position, though the text of the predicate does not show a number.
  const mayHoldPositions = staticType(input) === "items";
  const compileTest = (predicate: Expression, inner: Compiler): Evaluator<boolean> => {
    if (!mayHoldPositions || !inner.item) return compilePredicate(predicate, inner);
    const verdict = inner.value(predicate);
    return (scope, node, position, size) => holdsAt(verdict(scope, node, position, size), position);
  };
  const tests = predicates.map((predicate) => forAnyItem(compiler, (inner) => compileTest(predicate, inner)));
  return (scope, node, position, size) => {
    const value = evaluate(scope, node, position, size);
    if (isNodeSet(value)) return filterNodes(scope, value);
    let kept = itemsOf(value);
    for (const test of tests) kept = kept.filter((item, i, all) => test(scope, item, node, i + 1, all.length));
    return new Sequence(kept);
  };
}

/** After a `/`, nodes come in document order and once each. Values come in the order of the input. */
export function compileEach({ input, body }: ExpressionOf<"each">, compiler: Compiler): Evaluator {
  const inputs = compiler.value(input);
  const origins: Evaluator<NodeId[]> = (scope, node, position, size) =>
    toNodeList(inputs(scope, node, position, size), "/");
  if (staticType(body) === "nodes") {
    const find = compiler.inner().nodes(body, "/");
    return (scope, node, position, size) =>
      inDocumentOrder(origins(scope, node, position, size).flatMap((at, i, all) => find(scope, at, i + 1, all.length)));
  }
  const evaluate = compiler.inner().value(body);
  const isBounded = !givesItems(body);
  return (scope, node, position, size) => {
    const nodes = origins(scope, node, position, size);
    const items: Item[] = [];
    for (let i = 0; i < nodes.length; i++) {
      const value = evaluate(scope, nodes[i], i + 1, nodes.length);
      // What the functions of XPath 1.0 and `tokenize` give is bounded by the input, and needs no limit.
      if (isAtom(value)) items.push(value);
      else if (isBounded) for (const item of itemsOf(value)) items.push(item);
      else append(items, value, "/");
    }
    const sequence = new Sequence(items);
    const areNodes = sequence.hasNodes && items.every((item) => item instanceof NodeItem);
    return areNodes ? new Sequence(itemsOf(toNodeSet(sequence, "/"))) : sequence;
  };
}

export function compileBinding(
  { type, id, input, body }: ExpressionOf<"for" | "let" | "some" | "every">,
  compiler: Compiler,
): Evaluator {
  const { run } = compiler;
  const local = compiler.local(id);
  const values = compiler.value(input);
  const bind = (value: Value): void => {
    local.value = value;
    run.bindings++;
  };
  if (type === "some" || type === "every") {
    const test = compiler.inLoop().test(body);
    return (scope, node, position, size) =>
      itemsOf(values(scope, node, position, size))[type]((item) => {
        bind(valueOfItem(item));
        return test(scope, node, position, size);
      });
  }
  const evaluate = (type === "for" ? compiler.inLoop() : compiler).value(body);
  return (scope, node, position, size) => {
    const value = values(scope, node, position, size);
    if (type === "let") {
      bind(value);
      return evaluate(scope, node, position, size);
    }
    const all: Item[] = [];
    for (const item of itemsOf(value)) {
      bind(valueOfItem(item));
      append(all, evaluate(scope, node, position, size), "for");
    }
    return new Sequence(all);
  };
}
