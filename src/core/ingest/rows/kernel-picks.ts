// Describes paths with predicates to the kernel. Each method gives an address there, or nothing for what only the
// evaluator can do.

import type { Kernel, Path } from "../../xml/index.ts";
import * as layout from "../../xml/kernel/layout.ts";
import {
  ANY_NAME,
  compileNameTest,
  type Expression,
  isPositional,
  lastPositionOf,
  type Namespaces,
  type NameTest,
  type PatternStep,
  patternSteps,
  type Step,
} from "../../xpath/index.ts";

const { IS_LESS, IS_EQUAL, IS_GREATER } = layout;
const ORDERS: Partial<Record<string, number>> = {
  "=": IS_EQUAL,
  "!=": IS_LESS | IS_GREATER,
  "<": IS_LESS,
  "<=": IS_LESS | IS_EQUAL,
  ">": IS_GREATER,
  ">=": IS_GREATER | IS_EQUAL,
};
const mirrored = (orders: number): number =>
  (orders & IS_EQUAL) | (orders & IS_LESS ? IS_GREATER : 0) | (orders & IS_GREATER ? IS_LESS : 0);

const NAMED_AXES: Partial<Record<string, number>> = {
  child: layout.CHILD_AXIS,
  attribute: layout.ATTRIBUTE_AXIS,
  descendant: layout.DESCENDANT_AXIS,
};

const isCall = (expression: Expression, name: string): boolean =>
  expression.type === "call" && expression.name === name;
const isBare = (step: Step | undefined, axis: string): boolean =>
  step?.axis === axis && step.test.type === "node" && step.predicates.length === 0;

function numeralOf(expression: Expression): string | undefined {
  if (expression.type === "negate" && expression.operand.type === "number") return `-${expression.operand.text}`;
  return expression.type === "number" ? expression.text : undefined;
}

/** Drops `.`, and makes one step of `//a` unless a predicate counts the `a` of each parent. */
function withoutPassages(steps: readonly Step[]): Step[] {
  const kept: Step[] = [];
  for (const step of steps) {
    const isDeep = isBare(kept.at(-1), "descendant-or-self") && step.axis === "child" && step.test.type === "name";
    if (isDeep && !step.predicates.some(isPositional)) kept.splice(-1, 1, { ...step, axis: "descendant" });
    else if (!isBare(step, "self")) kept.push(step);
  }
  return kept;
}

function axisOf({ axis, test, predicates }: Step, next: Step | undefined): number | undefined {
  if (test.type === "name") return NAMED_AXES[axis];
  if (test.type === "text") return axis === "child" ? layout.TEXT_AXIS : undefined;
  if (test.type !== "node") return undefined;
  if (axis === "self") return layout.SELF_AXIS;
  if (predicates.length > 0 || next === undefined) return undefined;
  // The kernel remembers nothing, so it would look through the parent's children again for each of them.
  if (axis === "parent") return ["parent", "attribute"].includes(next.axis) ? layout.PARENT_AXIS : undefined;
  return axis === "descendant-or-self" && ["child", "attribute"].includes(next.axis) ? layout.SUBTREE_AXIS : undefined;
}

/** How the kernel finds the matches of a column, or the rows of a child table. */
export interface Way {
  /** What it finds by names alone. If there are `steps`, that is a start of them or nothing. */
  readonly paths: readonly PatternStep[][];
  readonly steps?: number;
  /** If that start ends in a predicate such as `[@name = 'Size']`, its two sides. */
  readonly key?: { readonly by: Expression; readonly text: string };
}

/** The steps to children by name that a path starts with, up to the first that has predicates; or its one to an attribute. */
function startOf(steps: readonly Step[]): Step[] {
  if (steps[0].axis === "attribute") return [steps[0]];
  const end = steps.findIndex(
    ({ axis, test }, i) => axis !== "child" || test.type !== "name" || steps[i - 1]?.predicates.length > 0,
  );
  return steps.slice(0, end < 0 ? undefined : end);
}

function keyOf(predicate: Expression | undefined): Way["key"] {
  if (predicate?.type !== "binary" || predicate.operator !== "=") return undefined;
  const { left, right } = predicate;
  const [by, literal] = left.type === "string" ? [right, left] : [left, right];
  return literal.type === "string" && by.type === "path" ? { by, text: literal.value } : undefined;
}

export class KernelPicks {
  readonly #kernel: Kernel;
  readonly #text: (text: string) => number;
  /** For each test of a name, where the kernel notes the paths that pass it. */
  readonly #names = new Map<string, { readonly address: number; readonly passes: (path: Path) => boolean }>();
  /** A path is described once, so that the kernel can tell that two tests follow the same. */
  readonly #paths = new Map<string, number | undefined>();
  readonly #sorters = new Map<string, number>();

  constructor(kernel: Kernel, text: (text: string) => number) {
    this.#kernel = kernel;
    this.#text = text;
  }

  describe(path: Path): void {
    for (const { address, passes } of this.#names.values())
      this.#kernel.call.addName(address, path.id, !path.isDeclaration && passes(path));
  }

  pick(expression: Expression, namespaces: Namespaces): Way | undefined {
    const steps = this.#path(expression, namespaces);
    if (!steps || expression.type !== "path") return undefined;
    const start = startOf(withoutPassages(expression.steps));
    return { steps, paths: start.length > 0 ? [patternSteps(start)] : [], key: keyOf(start.at(-1)?.predicates[0]) };
  }

  /** Lets a column of a table find its own matches. Gives the column that has to read the way's `paths`, if any has yet to. */
  attach(table: number, column: number, { paths, steps, key }: Way, namespaces: Namespaces): number | undefined {
    const { call } = this.#kernel;
    if (steps !== undefined) call.setSteps(column, steps, paths[0]?.length ?? 0);
    if (key === undefined) return column;
    const id = JSON.stringify([table, paths, key.by, namespaces]);
    const reader = this.#sorters.has(id) ? undefined : call.addOperand(table);
    if (reader !== undefined) this.#sorters.set(id, call.addSorter(reader, this.#path(key.by, namespaces) as number));
    call.addKey(this.#sorters.get(id) as number, column, this.#text(key.text));
    return reader;
  }

  /** One test for predicates that ask for no position. */
  condition(predicates: readonly Expression[], namespaces: Namespaces): number | undefined {
    if (predicates.some(isPositional)) return undefined;
    return this.#combined(
      layout.ALL_OF,
      predicates.map((predicate) => this.#test(predicate, namespaces)),
    );
  }

  /** It is 0 for `.`, which has no steps. */
  #path(expression: Expression, namespaces: Namespaces): number | undefined {
    if (expression.type !== "path" || expression.from !== "context") return undefined;
    const key = JSON.stringify([expression, namespaces]);
    if (!this.#paths.has(key)) this.#paths.set(key, this.#steps(withoutPassages(expression.steps), namespaces));
    return this.#paths.get(key);
  }

  #steps(steps: readonly Step[], namespaces: Namespaces): number | undefined {
    return steps.reduceRight<number | undefined>((next, step, i) => {
      const { test, predicates } = step;
      const axis = axisOf(step, steps[i + 1]);
      const tests = this.#list(predicates.map((predicate) => this.#predicate(predicate, namespaces)));
      if (next === undefined || axis === undefined || tests === undefined) return undefined;
      const names = this.#namesOf(test.type === "name" ? test : ANY_NAME, namespaces);
      const most = predicates.length > 0 ? lastPositionOf(predicates[0]) : -1;
      return this.#kernel.call.addStep(axis, names, tests, most, next);
    }, 0);
  }

  #namesOf(test: NameTest, namespaces: Namespaces): number {
    const key = JSON.stringify([test, namespaces]);
    const names = this.#names.get(key) ?? {
      address: this.#kernel.call.newGrowable(),
      passes: compileNameTest(test, namespaces),
    };
    this.#names.set(key, names);
    return names.address;
  }

  #list(tests: readonly (number | undefined)[]): number | undefined {
    if (!tests.every((test) => test !== undefined)) return undefined;
    for (const [i, test] of tests.entries()) this.#kernel.call.linkTest(test, 0, tests[i + 1] ?? 0);
    return tests[0] ?? 0;
  }

  #combined(kind: number, tests: readonly (number | undefined)[]): number | undefined {
    const parts = this.#list(tests);
    if (parts === undefined) return undefined;
    if (tests.length === 1 && kind !== layout.NONE_OF) return parts;
    const test = this.#kernel.call.addTest(kind, 0, 0, 0);
    this.#kernel.call.linkTest(test, parts, 0);
    return test;
  }

  #predicate(predicate: Expression, namespaces: Namespaces): number | undefined {
    return this.#position(IS_EQUAL, predicate) ?? this.#test(predicate, namespaces);
  }

  #test(expression: Expression, namespaces: Namespaces): number | undefined {
    const test = (part: Expression): number | undefined => this.#test(part, namespaces);
    if (expression.type === "call") {
      const [argument] = expression.args;
      if (expression.name === "not") return this.#combined(layout.NONE_OF, [test(argument)]);
      if (argument?.type !== "path" || !["exists", "empty"].includes(expression.name)) return undefined;
      return this.#combined(expression.name === "empty" ? layout.NONE_OF : layout.ALL_OF, [test(argument)]);
    }
    if (expression.type !== "binary") {
      const steps = this.#path(expression, namespaces);
      return steps === undefined ? undefined : this.#kernel.call.addTest(layout.HAS_NODE, 0, steps, 0);
    }
    const { operator, left, right } = expression;
    if (operator === "and" || operator === "or")
      return this.#combined(operator === "and" ? layout.ALL_OF : layout.ANY_OF, [test(left), test(right)]);
    const orders = ORDERS[operator];
    if (orders === undefined) return undefined;
    return (
      this.#comparison(orders, left, right, namespaces) ?? this.#comparison(mirrored(orders), right, left, namespaces)
    );
  }

  #comparison(orders: number, subject: Expression, literal: Expression, namespaces: Namespaces): number | undefined {
    if (isCall(subject, "position")) return this.#position(orders, literal);
    const isOrder = orders !== ORDERS["="] && orders !== ORDERS["!="];
    if (literal.type === "list" && !isOrder) {
      const tests = literal.items.map((item) => this.#comparison(orders, subject, item, namespaces));
      return this.#combined(layout.ANY_OF, tests);
    }
    const text = literal.type === "string" ? literal.value : numeralOf(literal);
    const steps = text === undefined ? undefined : this.#path(subject, namespaces);
    if (text === undefined || steps === undefined) return undefined;
    if (literal.type !== "string") return this.#against(layout.HAS_NUMBER, orders, steps, text);
    if (!isOrder) return this.#against(layout.HAS_TEXT, orders, steps, text);
    return (
      this.#against(layout.HAS_NUMBER, orders, steps, text) ?? this.#against(layout.HAS_INSTANT, orders, steps, text)
    );
  }

  /** Compares the position with `2`, `last()` or `last() - 2`. */
  #position(orders: number, bound: Expression): number | undefined {
    if (bound.type === "number") return this.#against(layout.FROM_FIRST, orders, 0, bound.text);
    if (isCall(bound, "last")) return this.#against(layout.FROM_LAST, orders, 0, "0");
    if (bound.type !== "binary" || bound.operator !== "-" || !isCall(bound.left, "last")) return undefined;
    const distance = numeralOf(bound.right) ?? "";
    return /^\d+$/.test(distance) ? this.#against(layout.FROM_LAST, orders, 0, distance) : undefined;
  }

  #against(kind: number, orders: number, steps: number, text: string): number | undefined {
    return this.#kernel.call.addTest(kind, orders, steps, this.#text(text)) || undefined;
  }
}
