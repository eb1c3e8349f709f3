// Drives the outlining of each unit, and hands the outlines to the assembler in order.

import { MappingError } from "../base/index.ts";
import type { CutPlan, Host, Readers } from "../engine/index.ts";
import { type DriveOptions, drive, hasPredicates, parseSelector } from "../engine/index.ts";
import { loadMapping, prepare, ReachLedger, type RowTarget } from "../ingest/index.ts";
import type { Assembler, Piece } from "./assembler.ts";
import { createTask, type PartsParams } from "./outline.ts";

const UNUSED_ROWS: RowTarget = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "the parts" };

/** Predicates mean just what they do in the `rows` of a mapping, since an ingest judges them. */
async function planOf(host: Host, selector: string): Promise<{ plan: CutPlan; params: PartsParams }> {
  const patterns = parseSelector(selector, undefined, true);
  if (!hasPredicates(patterns)) return { plan: { kinds: [{ patterns }] }, params: {} };
  try {
    const mapping = await loadMapping(host, { rows: selector, columns: { passes: "true()" } });
    const { plan, params } = prepare(mapping, UNUSED_ROWS, { unread: "overlook" }).job;
    return { plan, params: { filter: params } };
  } catch (error) {
    if (!(error instanceof MappingError)) throw error;
    throw new MappingError("bad-token", error.reason.replace(/ \(at mapping\.rows\)$/, ""), {
      hint: error.hint,
      file: "token",
    });
  }
}

/** The records of the inputs as a series of documents, piece by piece. */
export async function* piecesOfParts(
  host: Host,
  readers: Readers,
  selector: string,
  assembler: Assembler,
  options: DriveOptions,
): AsyncGenerator<Piece> {
  const { plan, params } = await planOf(host, selector);
  const reach = new ReachLedger(params.filter?.tops ?? []);
  for await (const { value, buffers, unit, failure } of drive(
    host,
    readers,
    { task: "parts", createTask, params, plan },
    options,
  )) {
    if (failure !== undefined) throw failure;
    reach.add(value.reach);
    if (unit.isFirst) assembler.startInput(unit.name);
    yield* assembler.add(value, buffers[0]);
  }
}
