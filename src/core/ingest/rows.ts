// The rows of a mapping as objects: the threads write cells, from which the calling thread builds them.

import type { Reader } from "../base/index.ts";
import type { Host } from "../engine/index.ts";
import { schemaFilesOf } from "../xsd/index.ts";
import { type LoadedMapping, loadMapping } from "./mapping/load.ts";
import type { MappingSource, RowsOptions } from "./options.ts";
import { type Choices, type Prepared, prepare, type RowTarget } from "./prepare.ts";
import { objectReader } from "./row-objects.ts";
import type { Row } from "./row-types.ts";
import { IngestRun } from "./run.ts";

const AS_OBJECTS: RowTarget = { encoding: "objects", capacity: {}, holds: "nested", keyed: false, label: "rows()" };

export function prepareRows(
  loaded: LoadedMapping,
  options: RowsOptions,
  schemaFiles?: Choices["schemaFiles"],
): Prepared {
  const { table, limit, strict, vars, localNames, follow, onReject } = options;
  const unread = strict ? "refuse" : "overlook";
  return prepare(loaded, AS_OBJECTS, {
    table,
    limit,
    vars,
    localNames,
    follow,
    unread,
    schemaFiles,
    watchesAll: true,
    setsAside: onReject !== undefined,
  });
}

export async function* rowBatches(
  host: Host,
  mapping: MappingSource,
  reader: Reader,
  options: RowsOptions,
): AsyncGenerator<Iterable<Row>> {
  const prepared = prepareRows(await loadMapping(host, mapping), options, await schemaFilesOf(options.xsd, host));
  const run = new IngestRun(prepared, options, { host, readers: [reader] });
  const rowsIn = objectReader(prepared.job.params);
  try {
    for await (const batch of run.read(host, [reader])) {
      await run.tellRejects(batch);
      yield rowsIn(batch.tables[0].bytes);
    }
    run.finish();
    if (options.onWarning === undefined) run.warnOfPrefixes();
  } finally {
    run.close();
  }
}
