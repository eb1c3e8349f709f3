// Questions to the whole input: an XPath expression, and the search for a value.
import { utf8Text } from "../../core/base/index.ts";
import { drive, type Task, type UnitDecoder } from "../../core/engine/index.ts";
import { QueryRun, valuesOf } from "../../core/query/index.ts";
import { Node } from "../../core/tree/index.ts";
import { isTextKind, type Path } from "../../core/xml/index.ts";
import { ATTRIBUTE } from "../../core/xml/kernel/layout.ts";
import { missingName, staticType } from "../../core/xpath/index.ts";
import type { Reading } from "./reading.ts";
import { inPageWords } from "./wording.ts";

interface Result {
  readonly kind: string;
  readonly text: string;
}

export interface Answer {
  readonly results: readonly Result[];
  readonly hasMore: boolean;
  readonly warnings: readonly string[];
  /** A name that the input lacks, with the nearest path. */
  readonly hint: string | undefined;
}

const MOST_RESULTS = 300;
const LONGEST_RESULT = 2000;

const resultOfNode = (value: unknown): Result =>
  value instanceof Node
    ? { kind: "element", text: value.toXml({ indent: 2 }) }
    : { kind: "string", text: String(value) };

/** A number is taken as it is written, since a double would round it. */
function resultOfJson(line: string): Result {
  const value: unknown = JSON.parse(line);
  return { kind: typeof value, text: typeof value === "string" ? value : line };
}

export async function answer({ host, files, options }: Reading, { xpath }: { xpath: string }): Promise<Answer> {
  const givesNodes = staticType(new QueryRun(xpath, "values", {}).expression) === "nodes";
  const query = new QueryRun(xpath, givesNodes ? "values" : { json: true }, { ...options, limit: MOST_RESULTS + 1 });
  const results: Result[] = [];
  for await (const batch of query.read(host, files)) {
    if (givesNodes) results.push(...Array.from(valuesOf(batch), resultOfNode));
    else results.push(...batch.buffers.flatMap((bytes) => utf8Text(bytes).split("\n").slice(0, -1)).map(resultOfJson));
  }
  // An answer of 0 or false gets a hint too, if it comes of a name that the input lacks.
  const hint = results.length === 0 || query.matches === 0 ? missingName(query.expression, query.paths, {}) : undefined;
  return {
    results: results.slice(0, MOST_RESULTS).map(({ kind, text }) => ({
      kind,
      text: text.length > LONGEST_RESULT ? `${text.slice(0, LONGEST_RESULT)}…` : text,
    })),
    hasMore: results.length > MOST_RESULTS,
    warnings: query.warning === undefined ? [] : [query.warning],
    hint: hint && inPageWords(hint),
  };
}

/** How many values of a path hold what was searched for, and the first of them around the match. */
export interface Hit {
  count: number;
  readonly before: string;
  readonly match: string;
  readonly after: string;
}

const [MOST_BEFORE, MOST_AFTER] = [12, 80];

function hitIn(text: string, { index, 0: match }: RegExpExecArray): Hit {
  const before = text.slice(0, index).trimStart();
  const after = text.slice(index + match.length, index + match.length + MOST_AFTER);
  return { count: 0, before: before.length > MOST_BEFORE ? `…${before.slice(-MOST_BEFORE)}` : before, match, after };
}

function searchTask(pattern: RegExp, decoder: UnitDecoder, hits: Map<string, Hit>): Task<undefined> {
  const { tape } = decoder;
  const byPath = new Map<Path, Hit>();
  return () => {
    for (let token = decoder.firstOwn; token < decoder.endOwn; token++) {
      const isAttribute = tape.kind(token) === ATTRIBUTE;
      if (!isAttribute && !isTextKind(tape.kind(token))) continue;
      let text = tape.text(token);
      // CDATA and entities part one value into several tokens.
      while (!isAttribute && token + 1 < decoder.endOwn && isTextKind(tape.kind(token + 1))) text += tape.text(++token);
      const found = pattern.exec(text);
      if (found === null) continue;
      const path = tape.path(isAttribute ? token : tape.parent(token));
      const hit = byPath.get(path) ?? hits.get(`/${path.below(0)}`) ?? hitIn(text, found);
      if (!byPath.has(path)) hits.set(`/${path.below(0)}`, hit);
      byPath.set(path, hit);
      hit.count++;
    }
    return { value: undefined };
  };
}

/** By the paths of the profile. Case does not count, and any blanks match a blank. */
export async function findValue(
  { host, files, options }: Reading,
  { text }: { text: string },
): Promise<Map<string, Hit>> {
  const pattern = new RegExp(text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+"), "iu");
  const hits = new Map<string, Hit>();
  const createTask = (_: unknown, decoder: UnitDecoder) => searchTask(pattern, decoder, hits);
  // A task's name is only for other threads, and a page has none.
  await Array.fromAsync(drive(host, files, { task: "profile", createTask, params: {}, plan: { kinds: [] } }, options));
  return hits;
}
