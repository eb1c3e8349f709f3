// What the paths of a top table or a lookup may say, given that their records are read a part at a time.

import { Fault } from "../../base/index.ts";
import { parseFilteredSelector, type SelectorPattern } from "../../engine/index.ts";
import type { Expression, Namespaces, Vocabulary } from "../../xpath/index.ts";
import { calls, isPositional } from "../../xpath/index.ts";

export const RECORD_VARIABLES = ["file", "offset", "line"];

export function refuseLast(expression: Expression): void {
  if (!calls(expression, "last")) return;
  throw new Fault("bad-xpath", "last() needs the records that come later, which are out of reach", {
    hint: "make the ancestor the record, and these rows its child table",
  });
}

export function parseRecords(rows: string, namespaces: Namespaces, vocabulary: Vocabulary): SelectorPattern[] {
  const selector = parseFilteredSelector(rows, namespaces, RECORD_VARIABLES, vocabulary);
  for (const { predicates } of selector.flatMap(({ steps }) => steps)) {
    predicates.forEach(refuseLast);
    if (predicates.slice(1).some(isPositional)) {
      throw new Fault(
        "bad-xpath",
        "in the rows of a top table, only the first predicate of a step may use a position",
        {
          hint: "put it first, or make the ancestor the record, and these rows its child table",
        },
      );
    }
  }
  return selector;
}

export const isFiltered = ({ selector }: { readonly selector: readonly SelectorPattern[] }): boolean =>
  selector.some(({ steps }) => steps.some(({ predicates }) => predicates.length > 0));
