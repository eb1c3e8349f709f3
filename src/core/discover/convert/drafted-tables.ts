// From the survey of some inputs to the mapping that loads them into one destination.

import type { Destination, Mapping, OutputOptions } from "../../ingest/index.ts";
import { isSplitPath } from "../../tree/index.ts";
import { draftOf, mappingOf } from "../draft/draft.ts";
import type { DraftedLoad } from "../draft/kept/index.ts";
import { allTables, type Draft } from "../draft/tables.ts";
import { mergedRecord, splitHolder } from "../profile/records.ts";
import type { Survey } from "../profile/survey.ts";

export interface TablesRequest extends Pick<OutputOptions, "ifExists" | "addColumns"> {
  readonly all?: boolean;
  readonly rows?: string;
  readonly split?: string;
  readonly table?: string;
}

export interface DraftedTables {
  readonly mapping: Mapping;
  /** What this input has added: everything, or only what a stored draft lacked. */
  readonly draft: Draft;
  /** Set for a database, which stores its first draft so that later loads keep to it. */
  readonly load: DraftedLoad | undefined;
  /** The columns that hold repeated elements as markup, where the destination can take no child table for them. */
  readonly markupLists: readonly string[];
  /** Whether `split` names a path that no record has. */
  readonly isSplitEmpty: boolean;
}

export async function draftTables(
  survey: Survey,
  { holds, fitName, heldTables }: Pick<Destination, "holds" | "fitName" | "heldTables">,
  request: TablesRequest,
): Promise<DraftedTables> {
  const { all, split, table, ifExists = "fail" } = request;
  const fresh = draftOf(survey, { all, split, isFlat: holds === "one" && !table && !all });
  if (fitName !== undefined && table === undefined) {
    for (const [index, each] of allTables(fresh.tops).entries()) each.name = fitName(each.name, index);
  }
  let load: DraftedLoad | undefined;
  if (heldTables !== undefined) {
    const { planLoad } = await import("../draft/kept/index.ts");
    load = planLoad(fresh, survey, ifExists === "fail" ? [] : await heldTables(), request);
  }
  const draft = load?.drafted ?? fresh;
  const lists = draft.tops.flatMap(({ columns }) => columns).filter(({ markup }) => markup === "repeated");
  return {
    mapping: load?.mapping ?? mappingOf(fresh),
    draft,
    load,
    markupLists: lists.map(({ name }) => name),
    isSplitEmpty: !!split && !isSplitPath(split) && !splitHolder(mergedRecord(survey.records), split),
  };
}
