// What the paths of a top table or a lookup may say, given that their records are read a part at a time;
// and what the rows of a recursive table may be.

import { Fault } from "../../base/index.ts";
import { hasPredicates, parseFilteredSelector, type SelectorPattern } from "../../engine/index.ts";
import type { Expression, Namespaces, PathExpression, Step, Vocabulary } from "../../xpath/index.ts";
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
  hasPredicates(selector);

/** The matches of `/cats/c` all lie at one depth, so none is inside another. */
export function refuseUnnested(selector: readonly SelectorPattern[]): void {
  if (selector.length > 1 || selector[0].steps.some(({ isDeep }) => isDeep)) return;
  const hint = `let the last step match at any depth: write //${selector[0].steps.at(-1)?.test.localName} there`;
  throw new Fault("bad-mapping", "the table is recursive, but these rows all lie at one depth", { hint });
}

const ANY_DEPTH: Step = { axis: "descendant-or-self", test: { type: "node" }, predicates: [] };
const DOWNWARD = ["self", "child", "descendant", "descendant-or-self"];

function alternativesOf(rows: Expression): PathExpression[] {
  if (rows.type === "binary" && rows.operator === "|") return [rows.left, rows.right].flatMap(alternativesOf);
  if (rows.type === "path" && rows.from === "context" && rows.steps.every(({ axis }) => DOWNWARD.includes(axis)))
    return [rows];
  const hint = "write a path such as part, parts/part or part | kit";
  throw new Fault("bad-xpath", "the rows of a recursive table have to lead down from the parent's row", { hint });
}

/** For the rows `parts/part` of a child table, this is `parts/part | parts/part//parts/part`. */
export function withNested(rows: Expression): Expression {
  const paths = alternativesOf(rows);
  // `a//b` has its nested matches already.
  if (paths.length === 1 && paths[0].steps.some(({ axis }) => axis.startsWith("descendant"))) return rows;
  return paths.reduce<Expression>(
    (left, { steps }) => ({
      type: "binary",
      operator: "|",
      left,
      right: { type: "path", from: rows, steps: [ANY_DEPTH, ...steps] },
    }),
    rows,
  );
}
