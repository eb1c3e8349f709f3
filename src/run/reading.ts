// The functions that read inputs, as xmlx has them: with files, codecs and threads.

import { withFetchOptions } from "../connectors/index.ts";
import type { Reader } from "../core/base/index.ts";
import { knownOptions } from "../core/base/index.ts";
import type { Profile } from "../core/discover/index.ts";
import { INFER_OPTIONS, type InferOptions, inferProfile } from "../core/discover/index.ts";
import {
  CHUNK_OPTIONS,
  type ChunkOptions,
  DEFAULT_BULK_LEN,
  eachOf,
  type Range,
  type Segment,
  segmentsOf,
} from "../core/engine/index.ts";
import type { MappedRow, MappingLike, MappingSource, Row, RowsOptions, WellSpelled } from "../core/ingest/index.ts";
import {
  type CompiledMapping,
  type CompileOptions,
  compileWith,
  type GivenMapping,
  ROWS_OPTIONS,
  rowBatches,
} from "../core/ingest/index.ts";
import { QUERY_OPTIONS, type QueryOptions, resultBatches } from "../core/query/index.ts";
import { type RecordsOptions, recordBatches } from "../core/records/index.ts";
import type { Node } from "../core/tree/index.ts";
import { type ParseOptions, parseWith } from "../core/tree/index.ts";
import { wholeNumber } from "../core/xml/index.ts";
import type { Scalar } from "../core/xpath/index.ts";
import { nodeDisk } from "../node/index.ts";
import { nodeHost, TRANSFORM_OPTIONS, type TransformOptions, transformedBatches } from "./pool/index.ts";

/** The records of an input as Nodes, in document order; or with `transform`, what that makes of each. */
export function records<Result = unknown>(
  reader: Reader,
  token: string,
  options: TransformOptions,
): AsyncIterableIterator<Result>;
export function records(reader: Reader, token: string, options?: RecordsOptions): AsyncIterableIterator<Node>;
export function records(
  reader: Reader,
  token: string,
  given: Partial<TransformOptions> = {},
): AsyncIterableIterator<unknown> {
  const options = knownOptions("records", TRANSFORM_OPTIONS, given);
  const { transform, signal } = options;
  if (transform === undefined)
    return eachOf(recordBatches(nodeHost, withFetchOptions(reader, options), token, options), signal);
  return eachOf(transformedBatches(withFetchOptions(reader, options), token, { ...options, transform }), signal);
}

/** The rows of a mapping, as NDJSON would have them. Their type follows from a literal mapping. */
export function rows<const Given extends MappingLike, Table, Shape = MappedRow<Given, Table>>(
  mapping: WellSpelled<Given>,
  reader: Reader,
  options?: RowsOptions & { table?: Table },
): AsyncIterableIterator<Shape>;
/** The rows of a mapping, as NDJSON would have them. `Shape` is taken on trust. */
export function rows<Shape = Row>(
  mapping: MappingSource,
  reader: Reader,
  options?: RowsOptions,
): AsyncIterableIterator<Shape>;
export function rows(
  mapping: MappingLike | MappingSource,
  reader: Reader,
  given: RowsOptions = {},
): AsyncIterableIterator<Row> {
  const options = knownOptions("rows", ROWS_OPTIONS, given);
  return eachOf(
    rowBatches(nodeHost, mapping as MappingSource, withFetchOptions(reader, options), options),
    options.signal,
  );
}

/** The results of an XPath expression, in document order: elements as Nodes, other nodes as strings, and values. */
export function query(xpath: string, reader: Reader, given: QueryOptions = {}): AsyncIterableIterator<Node | Scalar> {
  const options = knownOptions("query", QUERY_OPTIONS, given);
  return eachOf(resultBatches(nodeHost, xpath, withFetchOptions(reader, options), options), options.signal);
}

/** Every path of the inputs, with its count, its type and a few examples. A string may be a folder or a glob. */
export function infer(readers: Reader | readonly Reader[], given: InferOptions = {}): Promise<Profile> {
  const options = knownOptions("infer", INFER_OPTIONS, given);
  return inferProfile(nodeHost, withFetchOptions(readers, options), options);
}

function segments(reader: Reader, token: string, options: Parameters<typeof segmentsOf>[2]): AsyncIterable<Segment> {
  const sources = nodeHost.openSources([withFetchOptions(reader, options)], options);
  return eachOf(segmentsOf(sources, token, options, nodeDisk));
}

/** Cuts an input into segments of `bulkLen` records. */
export async function chunkAll(
  reader: Reader,
  token: string,
  bulkLen = DEFAULT_BULK_LEN,
  given: ChunkOptions = {},
): Promise<Segment[]> {
  const options = knownOptions("chunkAll", CHUNK_OPTIONS, given);
  const all: Segment[] = [];
  for await (const segment of segments(reader, token, { ...options, bulkLen })) all.push(segment);
  return all;
}

/** The first record that starts at or after an offset. It reads from the start, so loop with `chunkAll`. */
export async function chunk(
  reader: Reader,
  token: string,
  offset = 0,
  given: ChunkOptions = {},
): Promise<Range | undefined> {
  const options = knownOptions("chunk", CHUNK_OPTIONS, given);
  const from = wholeNumber("the offset", offset, 0);
  for await (const { start, end } of segments(reader, token, { ...options, bulkLen: 1, from })) return { start, end };
  return undefined;
}

/** Reads a whole document, and gives its root element. */
export function parse(xml: string | Uint8Array, options: ParseOptions = {}): Node {
  return parseWith(nodeDisk, xml, options);
}

/** Prepares a mapping once, for documents that are in memory. A mistake in it is thrown here. */
export function compile<const Given extends MappingLike, Table, Shape = MappedRow<Given, Table>>(
  mapping: WellSpelled<Given>,
  options?: CompileOptions & { table?: Table },
): CompiledMapping<Shape>;
export function compile<Shape = Row>(mapping: GivenMapping, options?: CompileOptions): CompiledMapping<Shape>;
export function compile(mapping: MappingLike, options: CompileOptions = {}): CompiledMapping {
  return compileWith(nodeDisk, mapping, options);
}
