// Drives the outlining of each unit, and hands the outlines to the assembler in order.

import { type DriveOptions, drive, type Host, type Readers, spelledSelector } from "../engine/index.ts";
import { planRecordFilter, ReachLedger } from "../ingest/index.ts";
import type { Assembler, Piece } from "./assembler.ts";
import { createTask } from "./outline.ts";

/** The records of the inputs as a series of documents, piece by piece. */
export async function* piecesOfParts(
  host: Host,
  readers: Readers,
  selector: string,
  assembler: Assembler,
  options: DriveOptions & { localNames?: boolean },
): AsyncGenerator<Piece> {
  const { plan, ...params } = await planRecordFilter(host, spelledSelector(selector, options.localNames));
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
