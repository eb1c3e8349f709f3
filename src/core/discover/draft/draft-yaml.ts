// Writes a draft as YAML. A library would not align the comments, nor write columns that are commented out.
import { plural } from "../../base/index.ts";
import type { ColumnMapping } from "../../ingest/index.ts";
import { type ExampleOptions, examplesOf, type Facts } from "../profile/facts.ts";
import type { Survey } from "../profile/survey.ts";
import { type Draft, type DraftColumn, type DraftTable, fillOf, ignoredBy, type Markup } from "./tables.ts";
import { escapeUnsafe, leftOutText, literal, percent } from "./words.ts";

/** Undefined for a draft from a schema alone, which has no examples and no counts. */
type Examples = Required<ExampleOptions> | undefined;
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
  wide: "the table has no room for more columns, so kept as markup",
  cut: "beyond the draft's limits, so kept as markup",
  any: "what the schema leaves open, kept as markup",
};
const LONGEST_DOCUMENTATION = 160;

function documentationOf(facts: Facts | undefined): string {
  const characters = [...(facts?.declared?.documentation ?? "")];
  return escapeUnsafe(
    characters.slice(0, LONGEST_DOCUMENTATION).join("") + (characters.length > LONGEST_DOCUMENTATION ? "…" : ""),
  );
}

const commented = (code: string, notes: readonly unknown[]): string =>
  [code, notes.filter(Boolean).join("; ")].filter(Boolean).join("  # ");

export function scalar(text: string | number | boolean): string {
  return typeof text !== "string" || (PLAIN.test(text) && !KEYWORD.test(text)) ? String(text) : literal(text);
}

export function columnCode({ path, ...options }: ColumnMapping): string {
  const entries = Object.entries({ path, ...options }) as [string, string | number | boolean][];
  if (entries.length === 1) return scalar(path);
  return `{ ${entries.map(([key, value]) => `${key}: ${scalar(value)}`).join(", ")} }`;
}

function columnLine({ name, mapping, facts, markup, note }: DraftColumn, fill: number, examples: Examples): Line {
  const notes = [
    examples && fill < 1 && `in ${percent(fill)}`,
    markup && MARKUP_NOTES[markup],
    !markup && facts?.values === 0 && "always empty",
    !markup && facts && examples && examplesOf(facts, examples).map(literal).join(", "),
    note && escapeUnsafe(note),
    documentationOf(facts),
  ];
  return [`${scalar(name)}: ${columnCode(mapping)}`, notes.filter(Boolean).join("; ")];
}

function aligned(lines: readonly Line[], indent: string): string[] {
  const width = lines.reduce((most, [{ length }]) => (length > most && length <= WIDEST ? length : most), 0);
  return lines.map(([code, comment]) => indent + (comment ? `${code.padEnd(width)}  # ${comment}` : code));
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** All of a table but its child tables. */
function ownLines(table: DraftTable, unit: string, examples: Examples, keyHint: readonly string[] = []): string[] {
  const { rows, subject, key, optional, borrowsRow, columns } = table;
  const ignored = ignoredBy(table).map(scalar);
  const lines = columns.map((column) => columnLine(column, fillOf(column.steps), examples));
  return [
    commented(`rows: ${scalar(rows)}`, [
      examples && plural((subject ?? table.facts).count, unit),
      subject && `it stands in for ${escapeUnsafe(subject.name)}, which holds the records`,
      documentationOf(subject ?? table.facts),
    ]),
    ...(key === undefined ? keyHint : [`key: ${scalar(key)}`]),
    ...(optional ? ["optional: true"] : []),
    ...(ignored.length > 0
      ? [`ignore: [${ignored.join(", ")}]  # ${borrowsRow ? "another table reads it" : "stray text"}`]
      : []),
    ...(columns.length > 0 ? ["columns:", ...aligned(lines, "  ")] : []),
  ];
}

function tableLines(tables: readonly DraftTable[], examples: Examples): string[] {
  const lines = tables.flatMap((table) => [
    `${scalar(table.name)}:`,
    ...indented([...ownLines(table, "row", examples), ...tableLines(table.tables, examples)]),
  ]);
  return tables.length === 0 ? [] : ["tables:", ...indented(lines)];
}

function offerLines(offers: readonly DraftColumn[], { columns }: DraftTable, examples: Examples): string[] {
  if (offers.length === 0) return [];
  const lines = offers.map((offer) => columnLine(offer, 1, examples));
  return [
    ...(columns.length === 0 ? ["# columns:"] : []),
    "  # Values from outside the records. Uncomment one to have it in every row.",
    ...aligned(lines, "  # "),
  ];
}

/** A plain survey cannot tell whether values are unique, so a key is only proposed. */
function keyLines({ columns, tables, name }: DraftTable): string[] {
  const isWhole = ({ steps, facts }: DraftColumn): boolean =>
    facts !== undefined && fillOf(steps) === 1 && !facts.repeats && facts.values === facts.count;
  const likely = ["id", `${name}_id`, "guid", "uuid", "key", "sku"];
  const key = likely.find((wish) => columns.some((column) => column.name === wish && isWhole(column)));
  const purpose =
    tables.length > 0 ? "the primary key, and links the child tables in place of _key" : "the primary key";
  return key === undefined ? [] : [`# key: ${scalar(key)}  # if it is unique, it can be ${purpose}`];
}

function namespaceLines({ namespaces }: Draft): string[] {
  const lines = Object.entries(namespaces).map(([prefix, uri]) => `${scalar(prefix)}: ${scalar(uri)}`);
  return lines.length === 0 ? [] : ["namespaces:", ...indented(lines)];
}

function bodyLines(draft: Draft, examples: Examples): string[] {
  const { tops, offers, all } = draft;
  if (tops.length > 1) return [...namespaceLines(draft), ...tableLines(tops, examples)];
  const [top] = tops;
  return [
    `name: ${scalar(top.name)}`,
    ...namespaceLines(draft),
    ...ownLines(top, "record", examples, all ? [] : keyLines(top)),
    ...offerLines(offers, top, examples),
    ...(top.tables.length > 0 ? ["", "# What repeats with a structure: arrays in JSON, and tables elsewhere."] : []),
    ...tableLines(top.tables, examples),
  ];
}

/** `command` is the one that runs the draft. One from a schema alone has no survey, and no examples. */
export function draftYaml(
  draft: Draft,
  survey: Survey | undefined,
  examples: Examples,
  command: string,
  wayToAll = "Use --all without --rows",
): string {
  const isWhole = draft.all && !survey?.isRowsGiven;
  const leftOut = survey === undefined || isWhole ? "" : leftOutText(survey);
  const subject = survey === undefined ? "the schema allows" : isWhole ? "the input holds" : "the records hold";
  const lines = [
    `# A draft by xmlx infer. It reads all that ${subject}: delete what you do not need, and check the types.`,
    `#   ${escapeUnsafe(command)}`,
    ...(leftOut ? [`# Outside the records: ${escapeUnsafe(leftOut)}. ${wayToAll} to read that too.`] : []),
    ...draft.warnings.map((warning) => `# Warning: ${escapeUnsafe(warning)}`),
    ...bodyLines(draft, examples),
  ];
  return `${lines.join("\n")}\n`;
}
