// What the columns of a table and of its child tables read, inside the record and outside it.
import type { HeaderPattern } from "../cut/plan.ts";
import { isPositional } from "../xpath/analysis.ts";
import { ANY_NAME, type Pattern, type PatternStep } from "../xpath/pattern.ts";
import type { Step } from "../xpath/syntax.ts";
import { stepByLocalName } from "./map-key.ts";
import type { TableModel } from "./model.ts";
import { RECORD, type Reading, type Route, RouteFinder, rowRoutes, type Use } from "./routes.ts";

/** `user` is who reads it, for messages. */
export type OwnedReading = Reading & { readonly user: string };

export interface InsidePattern extends Pattern {
  readonly use: Use;
  /** It starts at the root, and not at the record. */
  readonly isAbsolute: boolean;
}

/** Steps that lead down, without their predicates. */
export function patternSteps(steps: readonly Step[]): PatternStep[] {
  const pattern: PatternStep[] = [];
  let isDeep = false;
  for (const { axis, test } of steps) {
    isDeep ||= axis.startsWith("descendant");
    if (axis === "self" || (axis === "descendant-or-self" && test.type !== "name")) continue;
    pattern.push({ test: test.type === "name" ? test : ANY_NAME, isDeep, isAttribute: axis === "attribute" });
    isDeep = false;
  }
  return pattern;
}

function tableReadings(table: TableModel, matches: readonly Route[], parent: readonly Route[]): OwnedReading[] {
  const rows = rowRoutes(matches, table.isGroup, table.split);
  const readings: OwnedReading[] = [];
  const collect = <T>(
    user: string,
    read: (finder: RouteFinder) => T,
    namespaces = table.namespaces,
    above = parent,
  ): T => {
    const finder = new RouteFinder(namespaces, rows, above);
    const result = read(finder);
    readings.push(...finder.readings.map((reading) => ({ ...reading, user })));
    return result;
  };
  for (const { name, expression, options } of table.columns) {
    collect(`the column ${name}`, (finder) => finder.read(expression, options.type === "xml" ? "markup" : "text"));
  }
  for (const expression of table.ignore) collect("", (finder) => finder.read(expression, "markup"));
  if (table.split.length > 0) {
    const steps = [...table.split, "*"].map((term) => stepByLocalName(term));
    collect("split", (finder) => finder.read({ type: "path", from: "context", steps }, "presence"));
  }
  for (const child of table.children) {
    const { expression = { type: "path", from: "context", steps: [] }, namespaces } = child;
    const found = collect(`the table ${child.name}`, (finder) => finder.read(expression, "presence"), namespaces, rows);
    readings.push(...tableReadings(child, found, rows));
  }
  return readings;
}

/** All that a top table reads. What it only lists under `ignore` has no user. */
export function readingsOf(table: TableModel): OwnedReading[] {
  const finder = new RouteFinder(table.namespaces, [RECORD], []);
  for (const { steps } of table.token) {
    steps.forEach(({ test, predicates }, index) => {
      const isLast = index === steps.length - 1;
      const match: Route = { ...RECORD, steps: [{ axis: "child", test, predicates: [] }] };
      const context = isLast
        ? [RECORD, ...(table.isGroup ? [match] : [])]
        : [{ anchor: { type: "ancestor", test }, steps: [] } as Route];
      for (const predicate of predicates) finder.read(predicate, "presence", context);
      if (isLast && table.isGroup) finder.read({ type: "path", from: "context", steps: [] }, "presence", [match]);
    });
  }
  const user = `the rows of ${table.name}`;
  return [...finder.readings.map((reading) => ({ ...reading, user })), ...tableReadings(table, [RECORD], [])];
}

export function insidePatterns(readings: readonly Reading[]): InsidePattern[] {
  return readings
    .filter(({ anchor }) => anchor.type === "record" || anchor.type === "root")
    .map(({ anchor, steps, use, namespaces }) => ({
      steps: patternSteps(steps),
      use,
      namespaces,
      isAbsolute: anchor.type === "root",
    }));
}

/** The readings that leave the record for more than its ancestors' names and attributes. */
export function outsideReadings(readings: readonly OwnedReading[]): OwnedReading[] {
  const outside = readings.filter(({ anchor, steps, use, user }) => {
    if (anchor.type === "record" || user === "") return false;
    const [first] = patternSteps(steps);
    return first === undefined ? use !== "presence" : first.isDeep || !first.isAttribute;
  });
  return [
    ...new Map(outside.reverse().map((reading) => [JSON.stringify({ ...reading, user: "" }), reading])).values(),
  ].reverse();
}

/** The steps, and what they come to where a step along `descendant-or-self` stays at its start. */
function variantsOf(steps: readonly Step[]): Step[][] {
  return steps.reduce<Step[][]>(
    (variants, step) => [
      ...variants.map((before) => [...before, step]),
      ...(step.axis === "descendant-or-self" && step.test.type === "name" ? variants : []),
    ],
    [[]],
  );
}

function headerPattern({ anchor, steps: written, use, side, nearestAt }: Reading): HeaderPattern[] {
  const all = patternSteps(written);
  const last = all.at(-1);
  const elements = last?.isAttribute
    ? [...all.slice(0, -1), ...(last.isDeep ? [{ test: ANY_NAME, isDeep: true }] : [])]
    : all;
  if (side === "after" || elements.length === 0) return [];
  const isRelative = anchor.type !== "root" && !elements[0].isDeep;
  // By local name, so that the skim need not read a record's namespaces. Keeping too much does no harm.
  const steps = elements.map(({ test, isDeep }, i) => ({
    test: { ...test, prefix: "*" },
    isDeep: isDeep || (i === 0 && isRelative),
  }));
  return [
    {
      steps,
      isRelative,
      isLastOnly: nearestAt !== undefined && written[nearestAt - 1].predicates.length === 0,
      isCounted: !last?.isAttribute && written[written.length - 1].predicates.some(isPositional),
      isWhole: use !== "presence" && !last?.isAttribute,
    },
  ];
}

export function headerPatterns(outside: readonly Reading[]): HeaderPattern[] {
  return outside.flatMap((reading) =>
    variantsOf(reading.steps).flatMap((steps) => headerPattern({ ...reading, steps })),
  );
}
