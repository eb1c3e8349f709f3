// A variable is compiled into its expression, so a new value means preparing the mapping again. That is spared for one
// that is only ever a column's whole path, as in `received: $now`: such a column reads its value at each call.

import { wholeVariable } from "../../xpath/index.ts";
import type { Mapping } from "../mapping/mapping.ts";

function withoutSuchColumns({ columns = {}, tables = {}, ...rest }: Mapping): unknown[] {
  const others = Object.values(columns).filter(
    (column) => wholeVariable(typeof column === "string" ? column : column.path) === undefined,
  );
  return [rest, others, Object.values(tables).map(withoutSuchColumns)];
}

/** Those of the variables that a mapping uses whose values may change after it is prepared. */
export function liveNames(mapping: Mapping, used: readonly string[]): Set<string> {
  const elsewhere = JSON.stringify(withoutSuchColumns(mapping));
  return new Set(used.filter((name) => !elsewhere.includes(`$${name}`)));
}
