// The options of `query`, and its results as values for the library.

import type { OptionNames, Reader } from "../base/index.ts";
import type { Host } from "../engine/index.ts";
import { READ_OPTIONS, type ReadOptions, Tally, Watch } from "../engine/index.ts";
import type { Node } from "../tree/index.ts";
import type { Scalar, XPathOptions } from "../xpath/index.ts";
import { namespacesOption, XPATH_OPTIONS } from "../xpath/index.ts";

export interface QueryOptions extends ReadOptions, XPathOptions {
  /** A token, which may have predicates. The expression is evaluated once for each record, from that record. */
  rows?: string;
  /** Stops reading after this many results. */
  limit?: number;
  /** Variables that are strings, as `--var` gives them. `variables` takes other values too. */
  vars?: Readonly<Record<string, string>>;
}

export const QUERY_OPTIONS: OptionNames<QueryOptions> = {
  ...READ_OPTIONS,
  ...XPATH_OPTIONS,
  rows: true,
  limit: true,
  vars: true,
};

export async function* resultBatches(
  host: Host,
  xpath: string,
  reader: Reader,
  options: QueryOptions,
): AsyncGenerator<Iterable<Node | Scalar>> {
  const [{ QueryRun }, { valuesOf }] = await Promise.all([import("./run.ts"), import("./results.ts")]);
  const run = new QueryRun(xpath, "values", options);
  const tally = new Tally();
  const watch = new Watch(host, [reader], tally, options);
  try {
    for await (const results of run.read(host, [reader], tally)) yield valuesOf(results);
    watch.finish();
  } finally {
    watch.close();
    // A caller who wants a total may take that one result, and ask for no more.
    if (run.warning !== undefined) options.onWarning?.(run.warning);
    for (const text of run.spellings.warnings(namespacesOption)) options.onWarning?.(text);
  }
}
