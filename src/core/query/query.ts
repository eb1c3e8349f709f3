import type { ReadOptions } from "../drive/drive.ts";
import type { Host } from "../drive/host.ts";
import type { Reader } from "../source/source.ts";
import type { Node } from "../tree/node.ts";
import type { Scalar, XPathOptions } from "../xpath/bindings.ts";

export interface QueryOptions extends ReadOptions, XPathOptions {
  /** A token. The expression is evaluated once for each record, from that record. */
  rows?: string;
  /** Stops reading after this many results. */
  limit?: number;
  /** Variables that are strings, as `--var` gives them. `variables` takes other values too. */
  vars?: Readonly<Record<string, string>>;
}

export async function* resultBatches(
  host: Host,
  xpath: string,
  reader: Reader,
  options: QueryOptions,
): AsyncGenerator<Iterable<Node | Scalar>> {
  const [{ QueryRun }, { valuesOf }] = await Promise.all([import("./run.ts"), import("./results.ts")]);
  for await (const results of new QueryRun(xpath, "values", options).read(host, [reader])) yield valuesOf(results);
}
