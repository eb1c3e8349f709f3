// One step of a path: its search, its predicates, and its results from many origins.

import { dependsOnNodesAlone, isPositional } from "./analysis.ts";
import { coveringOrigins, isReverse } from "./axes.ts";
import { inDocumentOrder, NO_NODE, type NodeId } from "./cursor.ts";
import { type Compiler, oncePerNode, type Scope, type Stamp, stampOf } from "./evaluator.ts";
import { compileKeyedSeek } from "./keyed-seek.ts";
import { isByLocalName } from "./pattern.ts";
import { compileConditions, compileNodeFilter, lastPositionOf, UNLIMITED } from "./predicates.ts";
import { compileSeek, rememberingNearest, type Seek, type Target } from "./seek.ts";
import type { Axis, Step } from "./syntax.ts";

export interface PlannedStep extends Omit<Step, "test"> {
  readonly test: Target;
}

/** Only the first `limit` nodes of a result are sure to be there. */
export class CompiledStep {
  /** Whether one origin gives at most one node. */
  readonly single: boolean;
  readonly #axis: Axis;
  readonly #reverse: boolean;
  /** Applies the node test and the predicates before the first positional one. */
  readonly #seek: Seek;
  /** The other predicates, and how many nodes they need to see. */
  readonly #filter: ((scope: Scope, nodes: NodeId[]) => NodeId[]) | undefined;
  readonly #lastPosition: number;
  readonly #positional: boolean;

  constructor({ axis, test, predicates }: PlannedStep, compiler: Compiler, isShared = false) {
    const split = predicates.findIndex(isPositional);
    const rest = split < 0 ? [] : predicates.slice(split);
    const onlyFirst = rest.length === 1 && rest[0].type === "number" && rest[0].text === "1";
    const isExact = test.type === "name" && test.prefix === "" && !isByLocalName(compiler.namespaces);
    const oneAttribute = axis === "attribute" && isExact && test.localName !== "*";
    const leading = predicates.slice(0, predicates.length - rest.length);
    const conditions = compileConditions(leading, compiler);
    const seekWith = (accept: typeof conditions): Seek => compileSeek(axis, test, compiler, accept);
    this.#axis = axis;
    this.#reverse = isReverse(axis);
    if (axis.endsWith("-sibling")) {
      this.#seek = rememberingNearest(seekWith(conditions), { axis, predicates: leading }, compiler);
    } else if (isShared && (axis === "child" || axis === "descendant")) {
      this.#seek = compileKeyedSeek(leading, compiler, seekWith, conditions);
    } else {
      this.#seek = seekWith(conditions);
    }
    this.#positional = rest.length > 0;
    this.#filter = this.#positional && !onlyFirst ? compileNodeFilter(rest, compiler) : undefined;
    this.#lastPosition = this.#positional ? lastPositionOf(rest[0]) : UNLIMITED;
    this.single = onlyFirst || oneAttribute || axis === "self" || axis === "parent";
  }

  /** Any one of the nodes that the origin gives. */
  any(scope: Scope, origin: NodeId): NodeId {
    if (this.#filter === undefined) return this.#seek(scope, origin, NO_NODE, 0);
    return this.from(scope, origin, 1)[0] ?? NO_NODE;
  }

  anyOfAll(scope: Scope, origins: readonly NodeId[]): boolean {
    for (const origin of this.#needed(scope, origins)) if (this.any(scope, origin) !== NO_NODE) return true;
    return false;
  }

  from(scope: Scope, origin: NodeId, limit: number): NodeId[] {
    const seek = this.#seek;
    let node = seek(scope, origin, NO_NODE, 0);
    if (node === NO_NODE) return [];
    let nodes = [node];
    const most = this.single && !this.#positional ? 1 : this.#positional || this.#reverse ? this.#lastPosition : limit;
    while (nodes.length < most) {
      node = seek(scope, origin, node, 0);
      if (node === NO_NODE) break;
      nodes.push(node);
    }
    if (this.#filter !== undefined) nodes = this.#filter(scope, nodes);
    return this.#reverse ? nodes.reverse() : nodes;
  }

  fromAll(scope: Scope, origins: readonly NodeId[], limit: number): NodeId[] {
    if (origins.length === 1) return this.from(scope, origins[0], limit);
    if (!this.#positional && this.#axis.startsWith("ancestor")) return this.#ancestors(scope, origins);
    let nodes: NodeId[] = [];
    // Origins may reach the same nodes over and over, and the list must not grow with their product.
    let tidyAt = 2 * origins.length + 1024;
    for (const origin of this.#needed(scope, origins)) {
      if (this.single) {
        const node = this.any(scope, origin);
        if (node !== NO_NODE) nodes.push(node);
        continue;
      }
      for (const node of this.from(scope, origin, limit)) nodes.push(node);
      if (this.#positional && nodes.length > tidyAt) {
        nodes = inDocumentOrder(nodes);
        tidyAt += 2 * nodes.length;
      }
    }
    return inDocumentOrder(nodes);
  }

  #needed(scope: Scope, origins: readonly NodeId[]): readonly NodeId[] {
    return this.#positional || origins.length < 2 ? origins : coveringOrigins(this.#axis, scope.cursor, origins);
  }

  /** An ancestor that comes before the last origin is an ancestor of that one too. */
  #ancestors(scope: Scope, origins: readonly NodeId[]): NodeId[] {
    const seek = this.#seek;
    const nodes: NodeId[] = [];
    let floor = 0;
    for (const origin of origins) {
      for (let node = seek(scope, origin, NO_NODE, floor); node !== NO_NODE; node = seek(scope, origin, node, floor)) {
        nodes.push(node);
      }
      floor = origin;
    }
    return inDocumentOrder(nodes);
  }
}

type StepStarts = readonly NodeId[];

const areSame = (a: StepStarts, b: StepStarts): boolean =>
  a === b || (a.length === b.length && a.every((node, i) => node === b[i]));

/**
 * A step that many context nodes take from the same origins, as `l` in `../l` or `/r/l`. It remembers what they gave
 * last. A step is always called with the same `limit`, so the origins alone decide the result.
 */
export class SharedStep extends CompiledStep {
  readonly #stamp: Stamp;
  #any: ((scope: Scope, origin: NodeId) => NodeId) | undefined;
  #from: ((scope: Scope, origin: NodeId) => NodeId[]) | undefined;
  #last: { stamp: unknown; origins: StepStarts; result: unknown } | undefined;

  constructor(step: PlannedStep, compiler: Compiler) {
    super(step, compiler, true);
    this.#stamp = stampOf(compiler, step.predicates.every(dependsOnNodesAlone));
  }

  override any(scope: Scope, origin: NodeId): NodeId {
    this.#any ??= oncePerNode(this.#stamp, (within, node) => super.any(within, node));
    return this.#any(scope, origin);
  }

  override from(scope: Scope, origin: NodeId, limit: number): NodeId[] {
    this.#from ??= oncePerNode(this.#stamp, (within, node) => super.from(within, node, limit));
    return this.#from(scope, origin);
  }

  override anyOfAll(scope: Scope, origins: StepStarts): boolean {
    return this.#ofAll(scope, origins, () => super.anyOfAll(scope, origins));
  }

  override fromAll(scope: Scope, origins: StepStarts, limit: number): NodeId[] {
    return this.#ofAll(scope, origins, () => super.fromAll(scope, origins, limit));
  }

  /** A step is asked either for its nodes or whether there are any, never both. */
  #ofAll<Result>(scope: Scope, origins: StepStarts, work: () => Result): Result {
    if (origins.length < 2) return work();
    const stamp = this.#stamp(scope, origins[origins.length - 1]);
    if (this.#last?.stamp !== stamp || !areSame(this.#last.origins, origins)) {
      this.#last = { stamp, origins, result: work() };
    }
    return this.#last.result as Result;
  }
}
