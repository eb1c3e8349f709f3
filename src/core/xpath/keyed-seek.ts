// `/r/rate[@id = current()/@ref]` is a join. An index of the rates by `@id` spares each row a pass over them all.
import { Fault } from "../base/index.ts";
import { dependsOnNodesAlone, isPositional, staticType, subexpressions, usesContext } from "./analysis.ts";
import { inDocumentOrder, NO_NODE, type NodeId } from "./cursor.ts";
import { toDouble } from "./decimal.ts";
import { type Compiler, type Evaluator, type Scope, stampOf } from "./evaluator.ts";
import { compileConditions } from "./predicates.ts";
import type { Seek } from "./seek.ts";
import type { Expression } from "./syntax.ts";
import { type Atom, atomsOf, numberOfAtom } from "./value.ts";

/** Fewer nodes than this are passed over sooner than they are looked up. */
const FEWEST_INDEXED = 8;

/** The condition `key = wanted`, where the key belongs to the node and what is wanted does not. */
interface Join<Part> {
  readonly key: Part;
  readonly wanted: Part;
}

/** Equal numbers have equal doubles. Unequal ones may too, which the conditions then tell. */
const doubleOf = (atom: Atom): number => toDouble(numberOfAtom(atom));

/** The nodes of one origin, by one key. */
class Index {
  readonly #keys: (readonly Atom[])[];
  readonly #nodes: readonly NodeId[];
  #byText: Map<unknown, NodeId[]> | undefined;
  #byNumber: Map<unknown, NodeId[]> | undefined;
  readonly #hasNumbers: boolean;

  constructor(scope: Scope, nodes: readonly NodeId[], key: Evaluator) {
    this.#nodes = nodes;
    this.#keys = nodes.map((node) => atomsOf(key(scope, node, 1, 1), scope.cursor));
    this.#hasNumbers = this.#keys.some((atoms) => atoms.some((atom) => typeof atom !== "string"));
  }

  /** All the nodes whose key may equal the atom. */
  find(atom: Atom): NodeId[] {
    if (typeof atom === "string" && !this.#hasNumbers) {
      this.#byText ??= this.#group((text) => text);
      return this.#byText.get(atom) ?? [];
    }
    this.#byNumber ??= this.#group(doubleOf);
    return this.#byNumber.get(doubleOf(atom)) ?? [];
  }

  #group(labelOf: (atom: Atom) => unknown): Map<unknown, NodeId[]> {
    const groups = new Map<unknown, NodeId[]>();
    this.#nodes.forEach((node, i) => {
      for (const label of this.#keys[i].map(labelOf)) {
        const group = groups.get(label);
        if (group === undefined) groups.set(label, [node]);
        else if (group.at(-1) !== node) group.push(node);
      }
    });
    return groups;
  }
}

function conjuncts(condition: Expression): Expression[] {
  const isAnd = condition.type === "binary" && condition.operator === "and";
  return isAnd ? [condition.left, condition.right].flatMap(conjuncts) : [condition];
}

function joinOf(condition: Expression): Join<Expression> | undefined {
  if (condition.type !== "binary" || (condition.operator !== "=" && condition.operator !== "eq")) return undefined;
  const { left, right } = condition;
  const [key, wanted] = dependsOnNodesAlone(left) ? [left, right] : [right, left];
  const isKey = dependsOnNodesAlone(key) && ["nodes", "string", "number"].includes(staticType(key));
  return isKey && !usesContext(wanted) ? { key, wanted } : undefined;
}

/** Whether the condition is a join whose key is a bare path, so that it faults on every node or on none. */
export function isSimpleJoin(condition: Expression): boolean {
  const key = dependsOnNodesAlone(condition) ? undefined : joinOf(condition)?.key;
  return key?.type === "path" && subexpressions(key).length === 0 && !isPositional(condition);
}

/** The conditions up to the first of any other kind, which has to see every node that reaches it. */
function leadingConditions(predicates: readonly Expression[]): { fixed: Expression[]; joins: Join<Expression>[] } {
  const fixed: Expression[] = [];
  const joins: Join<Expression>[] = [];
  for (const condition of predicates.flatMap(conjuncts)) {
    const join = joinOf(condition);
    if (dependsOnNodesAlone(condition)) fixed.push(condition);
    else if (join !== undefined) joins.push(join);
    else break;
  }
  return { fixed, joins };
}

/** A fault while indexing is dropped: the plain seek takes over, and reports it only if it gets as far as that node. */
function unlessFault<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Fault) return undefined;
    throw error;
  }
}

/**
 * For a forward axis. `seekWith` makes the step's plain seek for a condition, and `accept` is all of the `predicates`.
 * The index only narrows down the nodes that `accept` is asked about.
 */
export function compileKeyedSeek(
  predicates: readonly Expression[],
  compiler: Compiler,
  seekWith: (accept: Evaluator<boolean> | undefined) => Seek,
  accept: Evaluator<boolean> | undefined,
): Seek {
  const plain = seekWith(accept);
  const { fixed, joins } = leadingConditions(predicates);
  if (joins.length === 0 || accept === undefined) return plain;
  const stamp = stampOf(compiler, true);
  // Compiled when needed: to compile each predicate twice would double the work at each level of nesting.
  let compiled: Join<Evaluator>[] | undefined;
  let seekFixed: Seek | undefined;
  let knownIn: unknown;
  /** By origin. The first visit leaves only a mark, as there may be no second. */
  const known = new Map<NodeId, Index[] | "visited" | undefined>();

  function build(scope: Scope, origin: NodeId): Index[] | undefined {
    const inner = compiler.inner();
    compiled ??= joins.map(({ key, wanted }) => ({ key: inner.value(key), wanted: inner.value(wanted) }));
    seekFixed ??= seekWith(compileConditions(fixed, compiler));
    const nodes: NodeId[] = [];
    for (let at = seekFixed(scope, origin, NO_NODE, 0); at !== NO_NODE; at = seekFixed(scope, origin, at, 0)) {
      nodes.push(at);
    }
    if (fixed.length === 0 && nodes.length < FEWEST_INDEXED) return undefined;
    return compiled.map(({ key }) => new Index(scope, nodes, key));
  }

  function indexesOf(scope: Scope, origin: NodeId): Index[] | undefined {
    const now = stamp(scope, origin);
    if (now !== knownIn) known.clear();
    knownIn = now;
    if (!known.has(origin)) known.set(origin, "visited");
    else if (known.get(origin) === "visited")
      known.set(
        origin,
        unlessFault(() => build(scope, origin)),
      );
    const indexes = known.get(origin);
    return indexes === "visited" ? undefined : indexes;
  }

  /** The fewest nodes that any one join leaves. */
  function narrow(scope: Scope, origin: NodeId, indexes: readonly Index[]): NodeId[] | undefined {
    let fewest: NodeId[] | undefined;
    compiled?.forEach(({ wanted }, i) => {
      const atoms = atomsOf(wanted(scope, origin, 1, 1), scope.cursor);
      if (atoms.some((atom) => typeof atom === "boolean")) return;
      const lists = atoms.map((atom) => indexes[i].find(atom));
      const nodes = lists.length === 1 ? lists[0] : inDocumentOrder(lists.flat());
      if (fewest === undefined || nodes.length < fewest.length) fewest = nodes;
    });
    return fewest;
  }

  let candidates: NodeId[] | undefined;
  let next = 0;
  return (scope, origin, previous, floor) => {
    if (previous === NO_NODE) {
      const indexes = indexesOf(scope, origin);
      candidates = indexes && unlessFault(() => narrow(scope, origin, indexes));
      next = 0;
    }
    if (candidates === undefined) return plain(scope, origin, previous, floor);
    while (next < candidates.length) {
      const node = candidates[next++];
      if (accept(scope, node, 1, 1)) return node;
    }
    return NO_NODE;
  };
}
