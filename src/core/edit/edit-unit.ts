// The task of a thread in an edit: it gives its unit back with the edits made, in the input's own encoding.

import { Fault } from "../base/index.ts";
import type { Task, UnitDecoder } from "../engine/index.ts";
import { type PickCount, type QueryValue, withLine } from "../query/index.ts";
import { Unwritable } from "../tree/index.ts";
import { SeenPaths } from "../xml/index.ts";
import { type AskedName, Spellings, type XPathOptions } from "../xpath/index.ts";
import { Editor } from "./editor.ts";
import { Matches, type Score } from "./matches.ts";
import type { EditPlan } from "./plan.ts";

export interface EditParams extends XPathOptions {
  readonly plan: EditPlan;
  /** The names that it asks for under a prefix that is not bound. */
  readonly unbound: readonly AskedName[];
}

export interface EditValue extends Pick<QueryValue, "paths" | "spellings" | "noNumber"> {
  /** One for each statement. A unit that has failed has none. */
  readonly scores: readonly Score[];
  readonly hasChanged: boolean;
}

export const createCounts = ({ plan }: EditParams): PickCount[] => plan.picks.map(() => ({ seen: 0 }));

/** `counts` have to outlast the task, which is made anew after a wrong guess. */
export function createTask(params: EditParams, decoder: UnitDecoder, counts = createCounts(params)): Task<EditValue> {
  const seen = new SeenPaths();
  const spellings = new Spellings(params.unbound);
  decoder.observe(seen, spellings);
  const matches = new Matches(params.plan, decoder, counts, params);
  const editor = new Editor(decoder, params.namespaces ?? {});
  function edited(): Uint8Array[] {
    editor.begin();
    matches.refresh();
    for (let target = matches.take(); target !== undefined; target = matches.take()) editor.edit(target);
    return editor.finish();
  }
  return () => {
    const value = { paths: seen.take(), spellings: spellings.found, scores: [], hasChanged: false };
    if (decoder.failure !== undefined) return { value };
    try {
      const buffers = edited();
      const scores = matches.matchers.map(({ score }) => score);
      const noNumber = withLine(matches.noNumber, matches.view, decoder);
      return { value: { ...value, scores, noNumber, hasChanged: editor.splices.count > 0 }, buffers };
    } catch (error) {
      const fault = error instanceof Unwritable ? new Fault("unwritable", error.message) : error;
      if (!(fault instanceof Fault)) throw error;
      return { value, failure: matches.view.locate(fault, editor.node) };
    }
  };
}
