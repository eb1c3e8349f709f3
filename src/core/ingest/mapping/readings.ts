// What the columns of a table and of its child tables read, inside the record and outside it.

import type { HeaderPattern } from "../../engine/index.ts";
import {
  ANY_NAME,
  below,
  type Expression,
  isPositional,
  type Namespaces,
  type PathExpression,
  type Pattern,
  parentsOf,
  patternSteps,
  plainPathText,
  RECORD,
  Reach,
  type Reading,
  type Route,
  type Step,
  type Use,
  variantsOf,
} from "../../xpath/index.ts";
import { stepByLocalName } from "./map-key.ts";
import type { ColumnModel, TableModel } from "./model.ts";

/** A step that picks from a list of names and values, as `param[@name = 'Size']` does. */
export interface NamePick {
  /** The index of the step in its pattern. */
  readonly step: number;
  /** The path from the element to its name, and how that is written. */
  readonly by: PathExpression;
  readonly written: string;
  readonly name: string;
}

function comparisonsIn(predicate: Expression): Omit<NamePick, "step">[] {
  if (predicate.type !== "binary") return [];
  const { operator, left, right } = predicate;
  if (operator === "and" || operator === "or") {
    const [a, b] = [comparisonsIn(left), comparisonsIn(right)];
    if (operator === "and") return a.length > 0 ? a : b;
    return a.length > 0 && b.length > 0 ? [...a, ...b] : [];
  }
  const [by, literal] = left.type === "string" ? [right, left] : [left, right];
  if (operator !== "=" || literal.type !== "string" || by.type !== "path" || by.from !== "context") return [];
  const written = plainPathText(by.steps);
  return written === undefined || written === "." ? [] : [{ by, written, name: literal.value }];
}

/** An element passes a step only if it has one of the names that are picked there. */
function picksOf(steps: readonly Step[]): NamePick[] {
  return steps.flatMap(({ axis, test, predicates }, index) => {
    if (test.type !== "name" || (axis !== "child" && axis !== "descendant")) return [];
    const picks = predicates.map(comparisonsIn).find(({ length }) => length > 0) ?? [];
    return picks.map((pick) => ({ ...pick, step: patternSteps(steps.slice(0, index + 1)).length - 1 }));
  });
}

export interface TableReading extends Reading {
  readonly namespaces: Namespaces;
  /** Who reads it, for messages: "the column price". What is only listed under `ignore` has no user. */
  readonly user: string;
  /** The expression that it comes from, if that is a single one. */
  readonly expression?: Expression;
}

export interface InsidePattern extends Pattern {
  readonly use: Use;
  /** It starts at the root, and not at the record. */
  readonly isAbsolute: boolean;
  readonly picks: readonly NamePick[];
}

/** An expression of a column, or else of a table's `rows`, with all that it reads. */
export interface ReadExpression {
  readonly table: TableModel;
  readonly column?: ColumnModel;
  readonly expression: Expression;
  readonly reach: Reach;
  /** The rows that it is evaluated for. */
  readonly rows: readonly Route[];
}

type Listener = (read: ReadExpression) => void;

const GROUP_ROW: Step = { axis: "self", test: { type: "node" }, predicates: [] };
const pathOf = (steps: Step[]): Expression => ({ type: "path", from: "context", steps });

/**
 * Text, comments and instructions have no path of their own, so `a/text()` counts as a reading of the own text of `a`.
 * Nothing is kept of what comes after the record, so there the reach check looks for the nodes themselves.
 */
function onParentElement(reading: Reading): Reading {
  const { steps, use, side } = reading;
  const last = steps.at(-1);
  if (last === undefined || last.test.type === "name" || ["self", "attribute"].includes(last.axis)) return reading;
  if (side === "after") return reading;
  const isOwn = last.axis === "child" && last.test.type !== "node";
  return onParentElement({
    ...reading,
    steps: steps.slice(0, -1),
    use: isOwn ? "own-text" : use === "markup" ? use : "text",
  });
}

const readingsBy = (
  { readings }: Reach,
  user: string,
  namespaces: Namespaces,
  expression?: Expression,
): TableReading[] => readings.map((reading) => ({ ...onParentElement(reading), namespaces, user, expression }));

/** From the matches of a table's `rows` to its rows. */
function rowRoutes({ isGroup, split }: TableModel, matches: readonly Route[]): readonly Route[] {
  const groupRows = (match: Route): Route[] =>
    match === RECORD ? [match] : parentsOf(match).map((parent) => below(parent, GROUP_ROW));
  const rows = isGroup ? matches.flatMap(groupRows) : matches;
  if (split === undefined || split.path !== undefined) return rows;
  return rows.map((row) => ({ ...row, split: split.names.map((name) => stepByLocalName(name)) }));
}

/** Whose expression it is: a column's, or that of a child table's rows. `context` is where it starts, if not at the row. */
interface Origin {
  readonly column?: ColumnModel;
  readonly child?: TableModel;
  readonly context?: readonly Route[];
}

function tableReadings(
  table: TableModel,
  matches: readonly Route[],
  parent: readonly Route[],
  listen?: Listener,
): TableReading[] {
  const rows = rowRoutes(table, matches);
  const readings: TableReading[] = [];
  const read = (user: string, expression: Expression, use: Use, { column, child, context }: Origin = {}): Route[] => {
    const reach = new Reach(rows, { parent: child === undefined ? parent : rows });
    const routes = reach.read(expression, use, context);
    readings.push(...readingsBy(reach, user, (child ?? table).namespaces, child ? undefined : expression));
    if (column ?? child) listen?.({ table: child ?? table, column, expression, reach, rows });
    return routes;
  };
  for (const column of table.columns) {
    const { name, expression, options, entry } = column;
    const [user, use] = [`the column ${name}`, options.type === "xml" ? "markup" : "text"] as const;
    const found = read(user, expression, entry === undefined ? use : "presence", { column });
    if (entry === undefined) continue;
    read(user, entry.key, "text", { column, context: found });
    read(user, entry.value, use, { column, context: found });
  }
  for (const expression of table.ignore) read("", expression, "markup");
  if (table.split !== undefined) {
    const { path, names } = table.split;
    read("split", path ?? pathOf([...names, "*"].map((name) => stepByLocalName(name))), "presence");
  }
  for (const child of table.children) {
    if (child.isAbsent) continue;
    const found = read(`the table ${child.name}`, child.expression ?? pathOf([]), "presence", { child });
    if (child.withNested !== undefined) {
      const reach = new Reach(rows, { parent: rows });
      found.splice(0, found.length, ...reach.read(child.withNested, "presence"));
      readings.push(...readingsBy(reach, `the table ${child.name}`, child.namespaces));
    }
    readings.push(...tableReadings(child, found, rows, listen));
  }
  return readings;
}

/** The matches of a top table: the record, and in a recursive one those inside it. */
function matchRoutes({ isRecursive, selector }: TableModel): Route[] {
  const tests = isRecursive ? selector.map(({ steps }) => steps[steps.length - 1].test) : [];
  return [RECORD, ...tests.map((test) => below(RECORD, { axis: "descendant", test, predicates: [] }))];
}

/** What the predicates of a top table's selector read. */
export function selectorReadings(table: TableModel, listen?: Listener): TableReading[] {
  const matches = matchRoutes(table);
  const reach = new Reach(matches);
  for (const { steps } of table.selector) {
    steps.forEach(({ test, predicates }, index) => {
      // The element that starts a group is a child of the group's row.
      const starters = table.isGroup ? [below(RECORD, { axis: "child", test, predicates: [] })] : [];
      const isLast = index === steps.length - 1;
      const context: Route[] = isLast ? [...matches, ...starters] : [{ anchor: { type: "ancestor", test }, steps: [] }];
      for (const expression of predicates) {
        reach.read(expression, "presence", context);
        listen?.({ table, expression, reach, rows: [RECORD] });
      }
      if (isLast) reach.read(pathOf([]), "presence", starters);
    });
  }
  return readingsBy(reach, `the rows of ${table.name}`, table.namespaces);
}

/** All that a top table reads. */
export function readingsOf(table: TableModel, listen?: Listener): TableReading[] {
  return [...selectorReadings(table, listen), ...tableReadings(table, matchRoutes(table), [], listen)];
}

export function insidePatterns(readings: readonly TableReading[]): InsidePattern[] {
  return readings
    .filter(({ anchor }) => anchor.type === "record" || anchor.type === "root")
    .map(({ anchor, steps, use, namespaces }) => ({
      steps: patternSteps(steps),
      use,
      namespaces,
      isAbsolute: anchor.type === "root",
      picks: picksOf(steps),
    }));
}

/** Whether a path picks the nearest element before the row and goes on into it, as `preceding-sibling::s[1]/h` does. */
export const isIntoNearest = ({ nearest, steps }: Reading): boolean =>
  nearest?.isPicked === true && nearest.length < steps.length;

/** The readings that leave the record for more than its ancestors' names and attributes. */
export function outsideReadings(readings: readonly TableReading[]): TableReading[] {
  const outside = readings.filter(({ anchor, steps, use, user }) => {
    if (anchor.type === "record" || user === "") return false;
    const [first] = patternSteps(steps);
    return first === undefined ? use !== "presence" : first.isDeep || !first.isAttribute;
  });
  // For `preceding-sibling::s[1]/h`: the unit in which an `s` ends may not see an `h` that lay in one of its records,
  // so the `h` get a check of their own.
  const inner = outside.filter(isIntoNearest).map((reading) => ({
    ...reading,
    nearest: reading.nearest && { ...reading.nearest, isPicked: false, isLostEarly: true },
  }));
  const firstUsers = new Map<string, TableReading>();
  for (const reading of [...outside, ...inner]) {
    const key = JSON.stringify({ ...reading, user: "", expression: undefined });
    if (!firstUsers.has(key)) firstUsers.set(key, reading);
  }
  return [...firstUsers.values()];
}

function headerPattern({ anchor, steps: written, use, side, nearest }: Reading): HeaderPattern[] {
  const all = patternSteps(written);
  const last = all.at(-1);
  const elements = last?.isAttribute
    ? [...all.slice(0, -1), ...(last.isDeep ? [{ test: ANY_NAME, isDeep: true }] : [])]
    : all;
  if (side === "after" || elements.length === 0) return [];
  const positionAt = last?.isAttribute ? -1 : written[written.length - 1].predicates.findIndex(isPositional);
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
      isLastOnly: nearest !== undefined && written[nearest.length - 1]?.predicates.length === 0,
      isCounted: positionAt >= 0,
      isCountFiltered: positionAt > 0,
      isWhole: use !== "presence" && !last?.isAttribute,
    },
  ];
}

export function headerPatterns(outside: readonly Reading[]): HeaderPattern[] {
  return outside.flatMap((reading) => variantsOf(reading).flatMap((route) => headerPattern({ ...reading, ...route })));
}
