// The predicates of a selector, for a job that wants records and not rows. An ingest judges them, so that they mean just
// what they do in the `rows` of a mapping.

import { MappingError } from "../base/index.ts";
import { type CutPlan, type Host, hasPredicates, parseOpenSelector, type UnitDecoder } from "../engine/index.ts";
import type { Vars } from "../xpath/index.ts";
import { loadMapping } from "./mapping/load.ts";
import type { IngestParams, ReachNote } from "./plan/params.ts";
import { prepare, type RowTarget } from "./prepare.ts";
import { Ingester } from "./rows/ingest-task.ts";

const UNUSED_ROWS: RowTarget = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "the records" };

/** How to cut an input at some records. There is a `filter` only if the selector has predicates. */
export async function planRecordFilter(
  host: Host,
  selector: string,
  { vars, setsAside }: { vars?: Vars; setsAside?: boolean } = {},
): Promise<{ plan: CutPlan; filter?: IngestParams }> {
  const patterns = parseOpenSelector(selector);
  if (!hasPredicates(patterns)) return { plan: { kinds: [{ patterns }], setsAside } };
  try {
    const mapping = await loadMapping(host, { rows: selector, vars, columns: { passes: "true()" } });
    const { plan, params } = prepare(mapping, UNUSED_ROWS, { unread: "overlook", setsAside }).job;
    return { plan, filter: params };
  } catch (error) {
    if (!(error instanceof MappingError)) throw error;
    throw new MappingError("bad-token", error.reason.replace(/ \(at mapping\.rows\)$/, ""), {
      hint: error.hint,
      file: "token",
    });
  }
}

/** What the predicates of a selector make of one unit. */
export interface FilteredRecords {
  /** The tokens of the records that pass. */
  readonly passing: ReadonlySet<number>;
  /** For a `ReachLedger`, which fails the run if a predicate asks for what its record cannot see. */
  readonly reach: readonly ReachNote[];
  readonly failure?: Error;
}

export function createRecordFilter(params: IngestParams, decoder: UnitDecoder): () => FilteredRecords {
  const ingester = new Ingester(params, decoder, undefined);
  return () => {
    const passing = new Set<number>();
    ingester.onRow = (token) => passing.add(token);
    const { value, failure } = ingester.run();
    return { passing, reach: value.reach, failure };
  };
}
