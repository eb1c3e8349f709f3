// Words the lookup that would do what a path out of reach cannot.

import {
  type Expression,
  literalText,
  nameTestText,
  type PathExpression,
  plainPathText,
  type Step,
  subexpressions,
} from "../../xpath/index.ts";

const GENERAL = "lookups: { NAME: { rows: ENTRY, key: PATH, value: PATH } }, and lookup('NAME', KEY) in the path";
/** A lookup gives one value, so it is no help to these. */
const TAKES_MANY = ["count", "sum", "min", "max", "avg", "string-join", "distinct-values"];

const leavesRow = ({ axis }: Step): boolean => /^(parent|ancestor|following|preceding)/.test(axis);

function pathOut(expression: Expression): PathExpression | undefined {
  if (expression.type === "call" && TAKES_MANY.includes(expression.name)) return undefined;
  if (expression.type === "path" && (expression.from === "root" || expression.steps.some(leavesRow))) return expression;
  return subexpressions(expression)
    .map(pathOut)
    .find((path) => path !== undefined);
}

/** What a join compares with: a literal, or a path from `current()`. */
function wantedText(expression: Expression): string | undefined {
  if (expression.type === "string") return literalText(expression.value);
  if (expression.type === "call" && expression.name === "current") return ".";
  if (expression.type !== "path" || typeof expression.from === "string") return undefined;
  return wantedText(expression.from) === "." ? plainPathText(expression.steps) : undefined;
}

function joinOf([predicate, ...more]: readonly Expression[]): { key: string; wanted: string } | undefined {
  if (more.length > 0 || predicate.type !== "binary" || predicate.operator !== "=") return undefined;
  const { left, right } = predicate;
  const [own, other] = wantedText(left) === undefined ? [left, right] : [right, left];
  const key = own.type === "path" && own.from === "context" ? plainPathText(own.steps) : undefined;
  const wanted = wantedText(other);
  return key === undefined || wanted === undefined ? undefined : { key, wanted };
}

/** The steps as a `rows`. Where they start is known only if it is the root. */
function rowsText(steps: readonly Step[], isFromRoot: boolean): string | undefined {
  const texts = steps.map(({ axis, test }) => {
    if (test.type === "name") return (axis === "descendant" ? "/" : "") + nameTestText(test);
    return axis === "descendant-or-self" ? "" : undefined;
  });
  if (texts.includes(undefined)) return undefined;
  return `/${texts.join("/")}`.replace(isFromRoot ? /^\/\/+/ : /^\/+/, "");
}

function lookupFor({ from, steps: all }: PathExpression): string | undefined {
  const turn = all.findLastIndex(leavesRow);
  const steps = turn < 0 ? all : all.slice(/^(parent|ancestor)/.test(all[turn].axis) ? turn + 1 : turn);
  const joinAt = steps.findIndex(({ predicates }) => predicates.length > 0);
  const entryAt =
    joinAt >= 0 ? joinAt : steps.findLastIndex(({ axis, test }) => axis !== "attribute" && test.type === "name");
  const test = steps[entryAt]?.test;
  const join = joinAt < 0 ? undefined : joinOf(steps[joinAt].predicates);
  const rows = rowsText(steps.slice(0, entryAt + 1), from === "root" && turn < 0);
  const value = plainPathText(steps.slice(entryAt + 1).filter((step) => step.test.type !== "text"));
  if (test?.type !== "name" || !rows || value === undefined || (joinAt >= 0 && !join)) return undefined;
  const keys = Object.entries({ rows, ...(join && { key: join.key }), value });
  const written = keys.map(([key, path]) => `${key}: ${/^[\w/][\w/.-]*$/.test(path) ? path : JSON.stringify(path)}`);
  const name = test.localName.replace("*", "entry");
  return `lookups: { ${name}: { ${written.join(", ")} } }, and lookup('${name}'${join ? `, ${join.wanted}` : ""}) in the path`;
}

/** What to write in place of an expression that leaves its row. */
export function lookupHint(expression?: Expression): string {
  const path = expression && pathOut(expression);
  return `a lookup reads the whole file: write ${(path && lookupFor(path)) ?? GENERAL}`;
}
