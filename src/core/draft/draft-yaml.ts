// Writes a draft as YAML. A library would not align the comments, nor write columns that are commented out.
import { figure, plural } from "../errors/counts.ts";
import type { ColumnMapping } from "../mapping/mapping.ts";
import { type ExampleOptions, examplesOf, type Facts } from "../profile/facts.ts";
import type { Survey } from "../profile/profile.ts";
import { LOCAL_TIME } from "../values/value-kinds.ts";
import type { Draft, DraftColumn, DraftTable, Markup } from "./draft.ts";
import { escapeUnsafe, leftOutText, literal, percent, recordCount } from "./words.ts";

type Examples = Required<ExampleOptions>;
type Line = readonly [code: string, comment?: string];

/** Comments are aligned with each other, but not with a line that is longer than this. */
const WIDEST = 64;
const PLAIN = /^[\p{L}_/][\p{L}\p{N}_./@-]*(:[\p{L}_][\p{L}\p{N}_./@-]*)*$/u;
const KEYWORD = /^(true|false|null|yes|no|on|off|y|n)$/i;
const MARKUP_NOTES: Record<Markup, string> = {
  mixed: "text with markup; without type: xml, its text alone",
  recursive: "recursive, so kept as markup",
  repeated: "repeats, so kept as markup",
  deep: "nested deeply, so kept as markup",
};

function scalar(text: string | number): string {
  return typeof text === "number" || (PLAIN.test(text) && !KEYWORD.test(text)) ? String(text) : literal(text);
}

function columnCode({ path, ...options }: ColumnMapping): string {
  const entries = Object.entries({ path, ...options }) as [string, string | number][];
  if (entries.length === 1) return scalar(path);
  return `{ ${entries.map(([key, value]) => `${key}: ${scalar(value)}`).join(", ")} }`;
}

/** The share of rows that have the last step. Only that step may repeat, so the shares multiply. */
function fillOf(steps: readonly Facts[]): number {
  return steps.reduce((share, { fill }) => share * fill, 1);
}

function columnLine({ name, mapping, facts, markup }: DraftColumn, fill: number, examples: Examples): Line {
  const notes = [
    fill < 1 && `in ${percent(fill)}`,
    markup && MARKUP_NOTES[markup],
    !markup && facts.values === 0 && "always empty",
    !markup && examplesOf(facts, examples).map(literal).join(", "),
    !markup && facts.kinds === LOCAL_TIME && "a datetime once you give its timezone",
  ];
  return [`${scalar(name)}: ${columnCode(mapping)}`, notes.filter(Boolean).join("; ")];
}

function aligned(lines: readonly Line[], indent: string): string[] {
  const width = lines.reduce((most, [{ length }]) => (length > most && length <= WIDEST ? length : most), 0);
  return lines.map(([code, comment]) => indent + (comment ? `${code.padEnd(width)}  # ${comment}` : code));
}

function columnLines({ columns }: DraftTable, indent: string, examples: Examples): string[] {
  if (columns.length === 0) return [];
  const lines = columns.map((column) => columnLine(column, fillOf(column.steps), examples));
  return [`${indent}columns:`, ...aligned(lines, `${indent}  `)];
}

function tableLines({ tables }: DraftTable, indent: string, examples: Examples): string[] {
  if (tables.length === 0) return [];
  const inner = `${indent}    `;
  const lines = tables.flatMap((table) => [
    `${indent}  ${scalar(table.name)}:`,
    `${inner}rows: ${scalar(table.rows)}  # ${figure(table.facts.count)} rows`,
    ...columnLines(table, inner, examples),
    ...tableLines(table, inner, examples),
  ]);
  return [`${indent}tables:`, ...lines];
}

function offerLines({ offers, columns }: Draft, examples: Examples): string[] {
  if (offers.length === 0) return [];
  const lines = offers.map((offer) => columnLine(offer, 1, examples));
  return [
    ...(columns.length === 0 ? ["# columns:"] : []),
    "  # Values from outside the records. Uncomment one to have it in every row.",
    ...aligned(lines, "  # "),
  ];
}

/** A profile cannot tell whether values are unique, so a key is only proposed. */
function keyLines({ columns, tables, name }: Draft): string[] {
  const isWhole = ({ steps, facts }: DraftColumn): boolean =>
    fillOf(steps) === 1 && !facts.repeats && facts.values === facts.count;
  const likely = ["id", `${name}_id`, "guid", "uuid", "key", "sku"];
  const key = likely.find((wish) => columns.some((column) => column.name === wish && isWhole(column)));
  const purpose =
    tables.length > 0 ? "the primary key, and links the child tables in place of _key" : "the primary key";
  return key === undefined ? [] : [`# key: ${scalar(key)}  # if it is unique, it can be ${purpose}`];
}

/** `command` is the one that runs the draft. */
export function draftYaml(draft: Draft, survey: Survey, examples: Examples, command: string): string {
  const leftOut = leftOutText(survey);
  const lines = [
    "# A draft by xmlx infer. It reads all that the records hold: delete what you do not need, and check the types.",
    `#   ${escapeUnsafe(command)}`,
    ...(leftOut ? [`# Outside the records: ${escapeUnsafe(leftOut)}`] : []),
    `name: ${scalar(draft.name)}`,
    `rows: ${scalar(draft.rows)}  # ${plural(recordCount(survey), "record")}`,
    ...keyLines(draft),
    ...columnLines(draft, "", examples),
    ...offerLines(draft, examples),
    ...(draft.tables.length > 0 ? ["", "# What repeats with a structure: arrays in JSON, and tables elsewhere."] : []),
    ...tableLines(draft, "", examples),
  ];
  return `${lines.join("\n")}\n`;
}
