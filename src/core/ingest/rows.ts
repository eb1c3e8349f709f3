// The rows of a mapping as objects: the threads write NDJSON, which is parsed here.

import { type Reader, utf8Text } from "../base/index.ts";
import type { Host } from "../engine/index.ts";
import { schemaFilesOf } from "../xsd/index.ts";
import { type LoadedMapping, loadMapping } from "./mapping/load.ts";
import type { MappingSource, RowsOptions } from "./options.ts";
import { type Choices, type Prepared, prepare, type RowTarget } from "./prepare.ts";
import type { Row } from "./row-types.ts";
import { IngestRun } from "./run.ts";

const AS_OBJECTS: RowTarget = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "rows()" };
const LF = 0x0a;

export function* parseLines(lines: Uint8Array): Generator<Row> {
  for (let start = 0, end = lines.indexOf(LF); end >= 0; start = end + 1, end = lines.indexOf(LF, start)) {
    yield JSON.parse(utf8Text(lines, start, end));
  }
}

export function prepareRows(
  loaded: LoadedMapping,
  options: RowsOptions,
  schemaFiles?: Choices["schemaFiles"],
): Prepared {
  const { table, limit, strict, vars, localNames, onReject } = options;
  const unread = strict ? "refuse" : "overlook";
  return prepare(loaded, AS_OBJECTS, {
    table,
    limit,
    vars,
    localNames,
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
  try {
    for await (const batch of run.read(host, [reader])) {
      await run.tellRejects(batch);
      yield parseLines(batch.tables[0].bytes);
    }
    run.finish();
    if (options.onWarning === undefined) run.warnOfPrefixes();
  } finally {
    run.close();
  }
}
