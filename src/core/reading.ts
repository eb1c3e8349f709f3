// The functions that read inputs, as xmlx/core has them: on one thread, over bytes, a Blob or a stream.

import type { Content } from "./base/index.ts";
import { knownOptions } from "./base/index.ts";
import type { Profile } from "./discover/index.ts";
import { INFER_OPTIONS, type InferOptions, inferProfile } from "./discover/index.ts";
import { eachOf, needsNode, webHost } from "./engine/index.ts";
import type { GivenMapping, MappedRow, MappingLike, Row, RowsOptions, WellSpelled } from "./ingest/index.ts";
import { ROWS_OPTIONS, rowBatches } from "./ingest/index.ts";
import { QUERY_OPTIONS, type QueryOptions, resultBatches } from "./query/index.ts";
import { RECORDS_OPTIONS, type RecordsOptions, recordBatches } from "./records/index.ts";
import type { Node } from "./tree/index.ts";
import type { Scalar } from "./xpath/index.ts";

/** Without the options that take files or threads. */
export type OneThread<Options> = Omit<Options, "jobs" | "skipBadFiles" | "dtd" | "xsd">;

/** The records of an input as Nodes, in document order. */
export function records(
  input: Content,
  token: string,
  given: OneThread<RecordsOptions> = {},
): AsyncIterableIterator<Node> {
  if ((given as { transform?: unknown }).transform !== undefined) throw needsNode("the option transform takes threads");
  const options = knownOptions("records", RECORDS_OPTIONS, given);
  return eachOf(recordBatches(webHost, input, token, options), options.signal);
}

/** The rows of a mapping, as NDJSON would have them. Their type follows from a literal mapping. */
export function rows<const Given extends MappingLike, Table, Shape = MappedRow<Given, Table>>(
  mapping: WellSpelled<Given>,
  input: Content,
  options?: OneThread<RowsOptions> & { table?: Table },
): AsyncIterableIterator<Shape>;
/** The rows of a mapping, as NDJSON would have them. `Shape` is taken on trust. */
export function rows<Shape = Row>(
  mapping: GivenMapping,
  input: Content,
  options?: OneThread<RowsOptions>,
): AsyncIterableIterator<Shape>;
export function rows(
  mapping: MappingLike | GivenMapping,
  input: Content,
  given: OneThread<RowsOptions> = {},
): AsyncIterableIterator<Row> {
  const options = knownOptions("rows", ROWS_OPTIONS, given);
  return eachOf(rowBatches(webHost, mapping as GivenMapping, input, options), options.signal);
}

/** The results of an XPath expression, in document order: elements as Nodes, other nodes as strings, and values. */
export function query(
  xpath: string,
  input: Content,
  given: OneThread<QueryOptions> = {},
): AsyncIterableIterator<Node | Scalar> {
  const options = knownOptions("query", QUERY_OPTIONS, given);
  return eachOf(resultBatches(webHost, xpath, input, options), options.signal);
}

/** Every path of the inputs, with its count, its type and a few examples. */
export function infer(inputs: Content | readonly Content[], given: OneThread<InferOptions> = {}): Promise<Profile> {
  const options = knownOptions("infer", INFER_OPTIONS, given);
  return inferProfile(webHost, inputs, options);
}
