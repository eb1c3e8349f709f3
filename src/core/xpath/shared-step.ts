import { dependsOnNodesAlone } from "./analysis.ts";
import type { NodeId } from "./cursor.ts";
import type { Compiler, Scope } from "./evaluator.ts";
import { oncePerNode, type Stamp, stampOf } from "./memory.ts";
import { CompiledStep, type PlannedStep } from "./step.ts";

type StepStarts = readonly NodeId[];

const areSame = (a: StepStarts, b: StepStarts): boolean =>
  a === b || (a.length === b.length && a.every((node, i) => node === b[i]));

/**
 * A step that many context nodes take from the same origins, as `l` in `../l` or `/r/l`. It remembers what they gave
 * last. A path has one limit for each of its steps, so that is no part of the question.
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
