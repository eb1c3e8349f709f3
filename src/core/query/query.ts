import type { ReadOptions } from "../drive/drive.ts";
import { eachOf } from "../drive/each.ts";
import type { Reader } from "../source/source.ts";
import type { Node } from "../tree/node.ts";
import type { Scalar, XPathOptions } from "../xpath/bindings.ts";

export interface QueryOptions extends ReadOptions, XPathOptions {
  /** A token. The expression is evaluated once for each record, from that record. */
  rows?: string;
  /** Stops reading after this many results. */
  limit?: number;
}

async function* batchesOf(
  xpath: string,
  reader: Reader,
  options: QueryOptions,
): AsyncGenerator<Iterable<Node | Scalar>> {
  const [{ QueryRun }, { valuesOf }] = await Promise.all([import("./run.ts"), import("./results.ts")]);
  for await (const results of new QueryRun(xpath, "values", options).read([reader])) yield valuesOf(results);
}

/** The results of an XPath expression, in document order: elements as Nodes, other nodes as strings, and values. */
export function query(xpath: string, reader: Reader, options: QueryOptions = {}): AsyncIterableIterator<Node | Scalar> {
  return eachOf(batchesOf(xpath, reader, options), options.signal);
}
