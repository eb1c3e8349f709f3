// Completes keys, their fixed values and paths. A mapping that is being typed is rarely valid, so this goes by indentation.
import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import type { PathProfile } from "../../core/discover/index.ts";
import { COLUMN_KEYS, type Key, TABLE_KEYS, TOP_KEYS } from "../../core/ingest/index.ts";
import { isWithin, pathFrom, pathOfRows } from "./outline.ts";

interface Level {
  readonly key: string;
  /** The number of its line, from 0. */
  readonly line: number;
}

const KEY_LINE = /^( *)["']?([^\s#"'][^:"']*)["']?:(?:\s+(.*))?$/;

/** The keys that a line lies under, outermost first. */
function levelsAbove(lines: readonly string[], line: number, indent: number): Level[] {
  const levels: Level[] = [];
  for (let at = line - 1; at >= 0 && indent > 0; at--) {
    const [, blanks, key] = KEY_LINE.exec(lines[at]) ?? [];
    if (key === undefined || blanks.length >= indent) continue;
    levels.unshift({ key, line: at });
    indent = blanks.length;
  }
  return levels;
}

/** The `rows` of the table whose keys begin under a line. */
function rowsUnder(lines: readonly string[], line: number): string | undefined {
  let indent: number | undefined;
  for (const text of lines.slice(line + 1)) {
    const [, blanks, key, value = ""] = KEY_LINE.exec(text) ?? [];
    if (key === undefined) continue;
    indent ??= blanks.length;
    if (blanks.length < indent) break;
    if (blanks.length === indent && key === "rows") return value.replace(/\s+#.*/, "").replace(/^["']|["']$/g, "");
  }
  return undefined;
}

const keyOptions = (keys: Record<string, Key>): Completion[] =>
  Object.entries(keys).map(([label, { description }]) => ({
    label,
    info: description,
    type: "property",
    apply: `${label}: `,
  }));

function pathOptions(paths: readonly PathProfile[], from: string | undefined, isQuoted: boolean): Completion[] {
  return paths.map(({ path, type, examples }) => {
    const label = pathFrom(from, path);
    // YAML wants quotes around a path that starts with @.
    const apply = !isQuoted && label.startsWith("@") ? `"${label}"` : label;
    return {
      label,
      apply,
      detail: type,
      info: examples[0],
      type: "variable",
      boost: from && isWithin(path, from) ? 1 : -9,
    };
  });
}

export function completeMapping(
  { state, pos, explicit }: CompletionContext,
  paths: readonly PathProfile[],
): CompletionResult | null {
  const line = state.doc.lineAt(pos);
  const before = line.text.slice(0, pos - line.from);
  const [word] = /[^\s"'{},()[\]]*$/.exec(before) as RegExpExecArray;
  if (/(^|\s)#/.test(before) || (word === "" && !explicit)) return null;
  const lines = state.doc.toString().split("\n");
  const levels = levelsAbove(lines, line.number - 1, before.search(/\S|$/));
  // The keys on the line itself: each that opens a brace, and last the one whose value is being typed, if any.
  const inline = [...before.matchAll(/([\w-]+)["']?:\s*\{(?![^{]*\})/g)].map(([, key]) => key);
  const owner = /([\w-]+)["']?:\s[^{,]*$/.exec(before)?.[1];
  const keys = [...levels.map(({ key }) => key), ...inline];

  let depth = 0;
  let [parent, table]: (string | undefined)[] = [];
  for (let under: number | undefined = -1; ; depth += 2) {
    const rows = under === undefined ? /rows:\s*["']?([^"',}]+)/.exec(line.text)?.[1] : rowsUnder(lines, under);
    [parent, table] = [table, rows === undefined ? undefined : pathOfRows(rows, table, paths)];
    if (keys[depth] !== "tables" || keys.length < depth + 2) break;
    under = levels[depth + 1]?.line;
  }

  const place = keys.slice(depth);
  const isColumn = place[0] === "columns";
  const known: Record<string, Key> = isColumn ? COLUMN_KEYS : { ...TABLE_KEYS, ...(depth === 0 && TOP_KEYS) };
  const hasKeys = place.length === (isColumn ? 2 : 0);
  const form = hasKeys && owner !== undefined && Object.hasOwn(known, owner) ? known[owner].form : undefined;
  const isQuoted = /["']/.test(
    before
      .slice(0, before.length - word.length)
      .split(/:\s/)
      .at(-1) ?? "",
  );
  let options: Completion[] = [];
  if (owner === undefined) options = hasKeys ? keyOptions(known) : [];
  else if (typeof form === "object" || form === "flag")
    options = (form === "flag" ? ["true", "false"] : form).map((label) => ({ label, type: "enum" }));
  else if (hasKeys && owner === "rows")
    options = pathOptions(
      paths.filter(({ path }) => !path.includes("@")),
      parent,
      isQuoted,
    );
  else if (form === "path" || form === "paths" || (isColumn && place.length === 1))
    options = pathOptions(paths, table, isQuoted);
  return options.length === 0 ? null : { from: pos - word.length, options, validFor: /^[^\s"'{},()[\]]*$/ };
}
