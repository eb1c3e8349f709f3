// Draws a profile as a tree that fits a terminal: first which paths are shown, then how.

import { figure, plural, widthOf } from "../core/base/index.ts";
import {
  escapeUnsafe,
  examplesOf,
  type Facts,
  fullTyping,
  pathsBelow,
  percent,
  type Survey,
} from "../core/discover/index.ts";
import { type Canvas, cut, painted, type Style } from "./canvas.ts";

interface ShownPaths {
  readonly shown: ReadonlySet<Facts>;
  /** How many paths a greater depth would add, and the depth that shows them all. */
  readonly rest: number;
  readonly levels: number;
}

const MOST_LINES = 120;
/** Of a tree that is too long, so many children of one element are shown: the most frequent. */
const MOST_CHILDREN = 30;

const childrenOf = ({ children }: Facts): Facts[] => [...children.values()];

/** The paths down to the records, and then, level by level, all the children of an element or none while lines are left. */
function pathsThatFit(top: Facts, toRecords: ReadonlySet<Facts>, opens: (facts: Facts) => boolean): Set<Facts> {
  const shown = new Set(toRecords);
  const pending = [top, ...toRecords];
  for (const facts of pending) {
    const children = childrenOf(facts)
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST_CHILDREN)
      .filter((child) => !shown.has(child));
    if (!opens(facts) || shown.size + children.length > MOST_LINES) continue;
    for (const child of children) shown.add(child);
    pending.push(...children);
  }
  return shown;
}

/** The root is at depth 1, and an attribute is one deeper than its element. */
function shownPaths({ top, records }: Survey, depth?: number): ShownPaths {
  const toRecords = new Set(records.slice(0, MOST_CHILDREN).flatMap(({ line }) => line));
  // Markup in running text, and a structure inside itself, would repeat the same names without end.
  const opens = (facts: Facts): boolean => toRecords.has(facts) || !(facts.isMixed || facts.isRecursive);
  const levels = [childrenOf(top)];
  for (const level of levels) {
    const next = level.filter(opens).flatMap(childrenOf);
    if (next.length > 0) levels.push(next);
  }
  const all = levels.flat();
  const isCut = depth === undefined && all.length > MOST_LINES;
  const shown = isCut ? pathsThatFit(top, toRecords, opens) : new Set(levels.slice(0, depth).flat());
  return { shown, rest: all.length - shown.size, levels: levels.length };
}

const BAR = 5;
const TYPE_WIDTH = "recursive".length;
const GAP = "  ";
const RECORD_MARK = " ◀ record";
/** Names give way so that this much is left for examples. */
const EXAMPLE_ROOM = 12;
const NARROWEST_NAME = 20;
/** In a deep branch the lines give way before a name is cut shorter than this. */
const SHORTEST_LABEL = 8;

function barOf(fill: number): string {
  const full = fill === 1 ? BAR : Math.min(BAR - 1, Math.round(fill * BAR));
  return "█".repeat(full) + "░".repeat(BAR - full);
}

function typeText(facts: Facts): string {
  if (facts.isMixed) return "mixed";
  if (facts.isRecursive) return "recursive";
  if (facts.values > 0) return fullTyping(facts).rules.type ?? "string";
  return facts.isObject ? "" : "empty";
}

interface Branch {
  readonly facts: Facts;
  readonly lines: string;
  readonly label: string;
  readonly mark: string;
  readonly detail: string;
}

function branchesOf({ top, records, examples }: Survey, shown: ReadonlySet<Facts>): Branch[] {
  const isRecord = new Set(records);
  const shownChildren = (facts: Facts): Facts[] =>
    [...facts.attributes, ...facts.elements].filter((child) => shown.has(child));
  const lastChildren = new Map<Facts, Facts | undefined>();
  const indents = new Map<Facts | undefined, string>();
  return [...pathsBelow(top, (facts) => shown.has(facts))]
    .filter((facts) => shown.has(facts))
    .map((facts) => {
      const parent = facts.parent as Facts;
      const isLast = lastChildren.get(parent) === facts;
      const indent = indents.get(parent);
      const children = shownChildren(facts);
      lastChildren.set(facts, children.at(-1));
      indents.set(facts, indent === undefined ? "" : indent + (isLast ? "  " : "│ "));
      const hidden = [...facts.children.values()].filter((child) => !shown.has(child)).map(({ name }) => name);
      const values = examplesOf(facts, examples).map((example) => example.replace(/[ \t\r\n]+/g, " "));
      const holds = children.length === 0 ? "holds" : `and ${figure(hidden.length)} more:`;
      return {
        facts,
        lines: indent === undefined ? "" : indent + (isLast ? "└ " : "├ "),
        label: escapeUnsafe(facts.name) + (facts.repeats ? "[]" : ""),
        mark: isRecord.has(facts) ? RECORD_MARK : "",
        detail: escapeUnsafe(hidden.length > 0 ? `${holds} ${hidden.join(", ")}` : values.join(" · ")),
      };
    });
}

/** Without `depth`, it shows what fits a few screens. */
export function treeLines(survey: Survey, canvas: Canvas, depth?: number): string[] {
  const paint = (text: string, style?: Style): string => painted(text, style, canvas);
  const { shown, rest, levels } = shownPaths(survey, depth);
  const branches = branchesOf(survey, shown);
  const widest = (width: (branch: Branch) => number): number =>
    branches.reduce((most, b) => Math.max(most, width(b)), 5);
  const countWidth = widest(({ facts }) => figure(facts.count).length);
  const figuresWidth = countWidth + BAR + " 100%".length + TYPE_WIDTH + 4 * GAP.length;
  const nameWidth = Math.min(
    widest(({ lines, label, mark }) => lines.length + widthOf(label) + mark.length),
    Math.max(NARROWEST_NAME, canvas.width - figuresWidth - EXAMPLE_ROOM),
  );
  const room = canvas.width - nameWidth - figuresWidth;
  const head = [
    "path".padEnd(nameWidth),
    "count".padStart(countWidth),
    "fill".padEnd(BAR + 5),
    "type".padEnd(TYPE_WIDTH),
  ];
  const rows = branches.map(({ facts, lines, label, mark, detail }) => {
    const name = cut(label, nameWidth - mark.length - Math.min(lines.length, nameWidth - mark.length - SHORTEST_LABEL));
    const spare = nameWidth - mark.length - widthOf(name);
    const twigs = lines.length <= spare ? lines : `…${lines.slice(lines.length - spare + 1)}`;
    const type = typeText(facts);
    const example = paint(cut(detail, room), "dim");
    return [
      paint(twigs, "dim") +
        paint(name, mark ? "bold" : facts.isAttribute ? "cyan" : undefined) +
        paint(mark, "magenta") +
        " ".repeat(spare - twigs.length),
      figure(facts.count).padStart(countWidth),
      `${paint(barOf(facts.fill), facts.fill === 1 ? "green" : "yellow")} ${percent(facts.fill).padStart(4)}`,
      paint(type, type === "string" ? undefined : "magenta") + " ".repeat(TYPE_WIDTH - type.length),
      example,
    ]
      .join(GAP)
      .trimEnd();
  });
  const more = rest === 0 ? [] : [paint(`${plural(rest, "more path")}; --depth ${levels} shows them all`, "dim")];
  return [paint([...head, cut("examples", room)].join(GAP).trimEnd(), "dim"), ...rows, ...more];
}
