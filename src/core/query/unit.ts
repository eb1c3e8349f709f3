import type { UnitDecoder } from "../engine/index.ts";
import { TapeCursor } from "../tree/index.ts";
import { isTextKind, type Tape } from "../xml/index.ts";
import { ELEMENT } from "../xml/kernel/layout.ts";
import { NO_NODE } from "../xpath/index.ts";

/** The documents on a tape. */
export function documentsOf(tape: Tape): number[] {
  const documents: number[] = [];
  for (let token = 0; token < tape.count; token = tape.link(token) + 1) documents.push(token);
  return documents;
}

/** A decoder's unit as a query sees it. */
export class UnitView {
  readonly cursor: TapeCursor;
  documents: number[] = [];
  /** The nodes that this unit answers for run from the one to just before the other. */
  first = 0;
  end = 0;
  readonly #decoder: UnitDecoder;

  constructor(decoder: UnitDecoder) {
    this.#decoder = decoder;
    this.cursor = new TapeCursor(decoder.tape, decoder.paths);
  }

  /** Catches up with the decoder. Before a fault, a record or a document that is not whole is left out. */
  refresh(): void {
    const { tape, plan, roles, firstOwn, endOwn, openAtEnd } = this.#decoder;
    const isRecord = (token: number): boolean =>
      tape.kind(token) === ELEMENT && roles.byId[tape.path(token).id].kinds.length > 0;
    this.first = plan.keepsDocuments ? 0 : firstOwn;
    this.end = openAtEnd.find(isRecord) ?? endOwn;
    this.documents = documentsOf(tape);
    if (!plan.keepsDocuments) return;
    this.documents = this.documents.filter((document) => {
      const root = this.cursor.firstElement(document);
      return root !== NO_NODE && root < this.end;
    });
  }

  own(nodes: number[]): number[] {
    const isOwn = (node: number): boolean => node >= this.first && node < this.end;
    return nodes.length === 0 || (isOwn(nodes[0]) && isOwn(nodes[nodes.length - 1])) ? nodes : nodes.filter(isOwn);
  }

  /** How many children a counter of the plan saw in a parent before the unit. */
  countBefore(parent: number, counter: number): number {
    const { tape, openAtStart, unit } = this.#decoder;
    const { depth } = tape.path(parent);
    return openAtStart[depth] === parent ? (unit.context.ancestors[depth].counts?.[counter] ?? 0) : 0;
  }

  /** Whether a node is text that runs to the end of the unit, where a fault may have cut it short. */
  isLastText(node: number): boolean {
    if (!Number.isInteger(node)) return false;
    let token = node;
    while (token < this.end && isTextKind(this.#decoder.tape.kind(token))) token++;
    return token === this.end;
  }
}
