import type { Reader, XmlError } from "../base/index.ts";
import { fromPortable, utf8Text, warnProgram } from "../base/index.ts";
import type { Host } from "../engine/index.ts";
import { Tally, Watch } from "../engine/index.ts";
import { schemaFilesOf } from "../xsd/index.ts";
import { Ledger } from "./audit/ledger.ts";
import { type LoadedMapping, loadMapping } from "./mapping/load.ts";
import type { MappingSource, RowsOptions } from "./options.ts";
import type { Reject } from "./plan/params.ts";
import { type Choices, type Prepared, prepare, type RowTarget } from "./prepare.ts";
import type { Row } from "./row-types.ts";
import { batchesOf } from "./run.ts";

const AS_OBJECTS: RowTarget = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "rows()" };
const LF = 0x0a;

export function* parseLines(bytes: Uint8Array): Generator<Row> {
  const lines = bytes;
  for (let start = 0, end = lines.indexOf(LF); end >= 0; start = end + 1, end = lines.indexOf(LF, start)) {
    yield JSON.parse(utf8Text(lines, start, end));
  }
}

export function prepareRows(
  loaded: LoadedMapping,
  options: RowsOptions,
  schemaFiles?: Choices["schemaFiles"],
): Prepared {
  const { table, limit, strict, vars, onReject } = options;
  const unread = strict ? "refuse" : "overlook";
  return prepare(loaded, AS_OBJECTS, {
    table,
    limit,
    vars,
    unread,
    schemaFiles,
    watchesAll: true,
    setsAside: onReject !== undefined,
  });
}

export const errorOf = ({ error }: Reject): XmlError => fromPortable(error) as XmlError;

export async function tellRejects(rejects: readonly Reject[], { onReject }: RowsOptions): Promise<void> {
  if (onReject !== undefined) for (const reject of rejects) await onReject(errorOf(reject));
}

export async function* rowBatches(
  host: Host,
  mapping: MappingSource,
  reader: Reader,
  options: RowsOptions,
): AsyncGenerator<Iterable<Row>> {
  const prepared = prepareRows(await loadMapping(host, mapping), options, await schemaFilesOf(options.xsd, host));
  const tally = new Tally();
  const ledger = new Ledger(prepared.job.params, tally);
  const watch = new Watch(host, [reader], tally, options);
  try {
    for await (const batch of batchesOf(host, prepared, [reader], { ...options, tally })) {
      ledger.add(batch);
      await tellRejects(batch.rejects, options);
      yield parseLines(batch.tables[0].bytes);
    }
    ledger.close(options);
    watch.finish(options.onWarning && ledger.warnings());
    if (options.onWarning === undefined) for (const text of ledger.prefixWarnings()) warnProgram(text);
  } finally {
    watch.close();
  }
}
