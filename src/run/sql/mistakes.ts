// DuckDB's errors as ours: with a place in the query, and hints that know the XML.

import type { DuckDBConnection } from "@duckdb/node-api";
import {
  grouped,
  MappingError,
  messageOf,
  option,
  type Place,
  placeInText,
  RunError,
  unlikeness,
} from "../../core/base/index.ts";
import { listed } from "../../core/discover/index.ts";
import { type Token, unquoted } from "./statements.ts";

/** A table, or a column of it, and where in the XML it comes from. */
export interface Origin {
  readonly table: string;
  readonly column?: string;
  readonly path: string;
}

/** An error under `errors_as_json`. */
interface Complaint {
  readonly exception_type: string;
  readonly exception_message: string;
  readonly position?: string;
}

/** The kinds of error that are not the query's fault, each with its hint. */
const FAILURES = new Map([
  ["Out of Memory", "give it more, by starting the query with: set memory_limit = '2GB';"],
  ["IO", undefined],
  ["Permission", undefined],
  ["INTERNAL", undefined],
  ["FATAL", undefined],
]);

const NO_TABLE = /^Table with name "?(.+?)"? does not exist/;
const NO_COLUMN =
  /^Referenced column "(.+?)" |have a column (?:named|with name) "(.+?)"|^Column "(.+?)" .*(?:not found|does not exist)/;
const WANTS_EXTENSION = /\bINSTALL\b|requires the extension|Extension ".*" not found/;
export const NO_EXTENSIONS =
  "DuckDB fetches nothing here, and loads no extension; download a file first, and read that";
const WANTS_NO_TEXT = /^(No function matches|Cannot (compare|mix) values).*\bVARCHAR\b/;
const MOST_NEAR = 3;
const MOST_LISTED = 20;
/** Keywords that are hardly ever meant as names, so a syntax error is not blamed on their lack of quotes. */
const GRAMMAR = new Set("select where having as on and or not in is join when then else null".split(" "));

function complaintOf(error: unknown): Complaint | undefined {
  try {
    const complaint: Complaint = JSON.parse(messageOf(error).replace(/^[^{]*/, ""));
    return typeof complaint.exception_message === "string" ? complaint : undefined;
  } catch {
    return undefined;
  }
}

export const placeInQuery = (query: string, byte: number): Place => ({
  ...placeInText(query, Buffer.from(query).toString("utf8", 0, byte).length),
  file: "sql",
});

const described = ({ table, column, path }: Origin): string =>
  `${column === undefined ? table : `${table}.${column}`} (${path})`;

/** A user who knows the XML may write an element's name, so the last step of each path counts as a name too. */
function nearestOrigins(word: string, origins: readonly Origin[], isInQuery: (origin: Origin) => boolean): Origin[] {
  const scoreOf = ({ table, column = table, path }: Origin): number =>
    Math.min(unlikeness(word, column), unlikeness(word, path.replace(/^.*[/@:]/s, "")));
  // The variants of a mapping give a column several origins.
  const firsts = [...grouped(origins, ({ table, column }) => `${table}.${column}`).values()].map(([first]) => first);
  return firsts
    .map((origin) => ({ origin, score: scoreOf(origin) }))
    .filter(({ score }) => score <= 0.5)
    .sort((a, b) => a.score - b.score || Number(isInQuery(b.origin)) - Number(isInQuery(a.origin)))
    .slice(0, MOST_NEAR)
    .map(({ origin }) => origin);
}

function nameHint(message: string, tokens: readonly Token[], origins: readonly Origin[]): string | undefined {
  const table = NO_TABLE.exec(message)?.[1];
  const word = table ?? NO_COLUMN.exec(message)?.slice(1).find(Boolean);
  if (word === undefined) return undefined;
  const words = new Set(tokens.map(({ text }) => unquoted(text).toLowerCase()));
  const isInQuery = (origin: Origin): boolean => words.has(origin.table.replace(/^.*\./s, "").toLowerCase());
  const ofKind = origins.filter(({ column }) => (column === undefined) === (table !== undefined));
  // What is asked for as a table may have become a column, and the other way round.
  const near = [ofKind, origins].map((among) => nearestOrigins(word, among, isInQuery)).find(({ length }) => length);
  if (near !== undefined) return `the nearest ${near.length > 1 ? "are" : "is"} ${near.map(described).join(", ")}`;
  const names = (table === undefined ? ofKind.filter(isInQuery) : ofKind).map((each) => each.column ?? each.table);
  if (names.length === 0) return undefined;
  return `the ${table === undefined ? "columns" : "tables"} are ${listed([...new Set(names)], MOST_LISTED)}`;
}

/** An error of DuckDB's as one of ours, and any other as it is. */
export function explained(
  error: unknown,
  query: string,
  tokens: readonly Token[],
  origins: readonly Origin[],
): unknown {
  const complaint = complaintOf(error);
  if (complaint === undefined) return error;
  const { exception_type: kind, exception_message: message, position } = complaint;
  const [reason, ...advice] = message.split("\n").filter((line) => line.trim() !== "");
  const place = position === undefined ? { file: "sql" } : placeInQuery(query, Number(position));
  if (WANTS_EXTENSION.test(message)) return new MappingError("bad-sql", reason, { ...place, hint: NO_EXTENSIONS });
  if (FAILURES.has(kind)) return new RunError("sql-failed", `DuckDB: ${reason}`, FAILURES.get(kind));
  if (WANTS_NO_TEXT.test(reason)) {
    const typed = `${option("rows")} and ${option("columns", "NAME:TYPE=PATH")}, or a mapping`;
    const hint = `a column is text unless all its values are of one type, as describe shows; cast it, or give it a type with ${typed}`;
    return new MappingError("bad-sql", reason, { ...place, hint });
  }
  const own = nameHint(reason, tokens, origins);
  // DuckDB's own suggestions may add a column of an alias or another file. For a table, they only name its catalogues.
  const theirs = own !== undefined && NO_TABLE.test(reason) ? [] : advice;
  const isNews = (line: string): boolean =>
    own === undefined || [...line.matchAll(/"(?:[^"]*\.)?([^"]+)"/g)].some(([, name]) => !isOurs(name));
  const isOurs = (name: string): boolean => origins.some(({ column }) => column === name);
  const hint = [own, ...theirs.filter(isNews)].filter(Boolean).join("\n") || undefined;
  return new MappingError("bad-sql", reason, { ...place, hint });
}

function syntaxComplaint(connection: DuckDBConnection, query: string): Promise<Complaint | undefined> {
  return connection.extractStatements(query).then(
    () => undefined,
    (error: unknown) => complaintOf(error) ?? Promise.reject(error),
  );
}

/** The keyword at a syntax error, or just before it, that lets the parser get further once it is in quotes. */
async function keywordAt(connection: DuckDBConnection, query: string, tokens: readonly Token[], at: number) {
  const bytes = Buffer.from(query);
  const reader = await connection.runAndReadAll(
    "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category IN ('reserved', 'type_function')",
  );
  const keywords = new Set(reader.getRows().flat());
  const suspects = tokens.filter(({ start }) => start <= at).slice(-3);
  for (const token of suspects.toReversed()) {
    const { start, text } = token;
    const next = tokens[tokens.indexOf(token) + 1];
    if (!keywords.has(text.toLowerCase()) || GRAMMAR.has(text.toLowerCase()) || /^by$/i.test(next?.text)) continue;
    const quoted = `${bytes.subarray(0, start)}"${text}"${bytes.subarray(start + text.length)}`;
    const still = await syntaxComplaint(connection, quoted);
    if (still === undefined || Number(still.position) > Math.max(at, next?.start ?? at) + 2) return text;
  }
  return undefined;
}

/** Needs no table, so a slip is told before any input is read. */
export async function checkSyntax(connection: DuckDBConnection, query: string, tokens: readonly Token[]) {
  const complaint = await syntaxComplaint(connection, query);
  if (complaint === undefined || complaint.exception_type !== "Parser") return;
  const at = Number(complaint.position ?? Buffer.byteLength(query));
  const keyword = await keywordAt(connection, query, tokens, at);
  const hint = keyword && `${keyword} is a keyword of SQL; as a name it needs double quotes: "${keyword}"`;
  throw new MappingError("bad-sql", complaint.exception_message, { ...placeInQuery(query, at), hint });
}
