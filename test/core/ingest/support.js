import { Tally } from "../../../src/core/engine/drive/tally.ts";
import { Ledger } from "../../../src/core/ingest/audit/ledger.ts";
import { loadMapping } from "../../../src/core/ingest/mapping/load.ts";
import { prepare } from "../../../src/core/ingest/prepare.ts";
import { batchesOf } from "../../../src/core/ingest/run.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";

/** The text of each output and the report, or the error. */
export async function project(
  mapping,
  xml,
  { encoding = "json", capacity = {}, avoidsFastPaths = false, ...options } = {},
) {
  const target = {
    encoding,
    capacity,
    holds: encoding === "json" ? "nested" : "many",
    keyed: false,
    label: "the test",
  };
  const prepared = prepare(await loadMapping(nodeHost, mapping), target, { unread: "count", ...options });
  prepared.job.params.avoidsFastPaths = avoidsFastPaths;
  const ledger = new Ledger(prepared.job.params, new Tally());
  const outputs = prepared.outputs.map(() => "");
  try {
    for await (const batch of batchesOf(nodeHost, prepared, [Buffer.from(xml)], { jobs: 1, ...options })) {
      ledger.add(batch);
      for (const [i, { bytes }] of batch.tables.entries()) outputs[i] += Buffer.from(bytes);
    }
  } catch (error) {
    if (error.name !== "XmlError") throw error;
    return { error: { code: error.code, message: error.message } };
  }
  return { outputs, report: ledger.report() };
}

export const rowsIn = (text) =>
  text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
