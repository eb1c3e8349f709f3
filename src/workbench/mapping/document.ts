// A mapping as YAML's document, which keeps its comments through a change.
import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  Lexer,
  type Node,
  Pair,
  parseDocument,
  Scalar,
  visit,
  YAMLMap,
} from "yaml";
import { columnCode, yamlScalar } from "../../core/discover/index.ts";
import type { ColumnMapping } from "../../core/ingest/index.ts";

export type Keys = readonly string[];
export type Entry = Pair<Scalar<string>, Node | null>;

/** In the failsafe schema every value is text, so `007` is not written back as 7. */
const parse = (text: string): Document => parseDocument(text, { schema: "failsafe", uniqueKeys: false });

export const entriesOf = (node: unknown): Entry[] =>
  isMap(node) ? (node.items.filter(({ key }) => isScalar(key)) as Entry[]) : [];

export const entryIn = (node: unknown, name: string): Entry | undefined =>
  entriesOf(node).find(({ key }) => key.value === name);

/** Nothing was written after the colon. */
const isBlank = (node: unknown): boolean =>
  node === null || (isScalar(node) && node.type === "PLAIN" && node.value === "");

/** Each without its `#`. */
export const commentsIn = (text: string): string[] =>
  [...new Lexer().lex(text)].filter((token) => token.startsWith("#")).map((token) => token.slice(1).trimEnd());

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}

/** Whether a file is meant as a mapping, even one with mistakes. Other JSON and YAML is not. */
export function looksLikeMapping(text: string): boolean {
  const { contents } = parse(text);
  const under = (key: string): unknown => entryIn(contents, key)?.value;
  const hasPath = (key: string): boolean => isScalar(under(key)) && /^\s*[\p{L}_/*]/u.test(String(under(key)));
  const hasNamed = (key: string): boolean => entriesOf(under(key)).some(({ value }) => isMap(value));
  const extendsFile = /\.ya?ml$/.test(String(under("extends"))) || isMap(under("columns"));
  return (
    ["rows", "split"].some(hasPath) || ["tables", "variants"].some(hasNamed) || (hasPath("extends") && extendsFile)
  );
}

/**
 * The library writes its own spacing. This gives each line that has not changed the spelling that it had, and the empty
 * lines before it: `a: b # x` is `a: b    # x` again.
 */
function respelled(written: string, source: string): string {
  const essence = (line: string): string => line.replace(/^\s+(?=#)|(?<=\S)\s+/g, "");
  const spellings = new Map<string, string[]>();
  for (const [whole, line] of source.matchAll(/(?:^[ \t]*\n)*^(.*\S.*)/gm))
    spellings.set(essence(line), [...(spellings.get(essence(line)) ?? []), whole]);
  const lines = written.split("\n").filter((line) => line.trim() !== "");
  return `${lines.map((line) => spellings.get(essence(line))?.shift() ?? line).join("\n")}\n`;
}

export class MappingDocument {
  readonly yaml: Document;
  readonly #source: string;
  readonly #isJson: boolean;

  constructor(text: string) {
    this.#source = text;
    this.#isJson = isJson(text);
    this.yaml = parse(text);
    visit(this.yaml, { Pair: (_, pair) => this.#settleComments(pair as Entry) });
  }

  /** The line of the first mistake in its YAML. Such a document cannot be written. */
  get brokenLine(): number | undefined {
    const { errors, contents } = this.yaml;
    if (errors.length > 0) return errors[0].linePos?.[0].line ?? 1;
    return isBlank(contents) || isMap(contents) ? undefined : 1;
  }

  /** What is written, unchecked. */
  get data(): unknown {
    try {
      return this.yaml.toJS();
    } catch {
      // An alias has no anchor.
      return undefined;
    }
  }

  entryAt(keys: Keys): Entry | undefined {
    let entry: Entry | undefined;
    let node: unknown = this.yaml.contents;
    for (const key of keys) {
      entry = entryIn(node, key);
      node = entry?.value;
    }
    return entry;
  }

  /** The map under these keys, which is made if it is not there yet. */
  mapAt(keys: Keys): YAMLMap {
    let map = isMap(this.yaml.contents) ? this.yaml.contents : new YAMLMap();
    this.yaml.contents = map;
    for (const key of keys) {
      const entry = entryIn(map, key) ?? this.#append(map, this.entry(key, ""));
      if (!isMap(entry.value)) this.#makeMap(entry, map.flow);
      map = entry.value as YAMLMap;
    }
    return map;
  }

  /** A name with a text, or with a column's options, spelled as a draft would. */
  entry(name: string, value: string | ColumnMapping): Entry {
    const code = typeof value === "string" ? yamlScalar(value) : columnCode(value);
    const isPath = typeof value === "object" && Object.keys(value).join() === "path";
    const json = JSON.stringify({ [name]: isPath ? value.path : value });
    const entry = entriesOf(parse(this.#isJson ? json : `${yamlScalar(name)}: ${code}`).contents)[0];
    return value === "" ? new Pair(entry.key, null) : entry;
  }

  /** Sets the value under the last key, and keeps the comment of one that is there. */
  set(keys: Keys, value: string | ColumnMapping): void {
    const [map, made] = [this.mapAt(keys.slice(0, -1)), this.entry(keys[keys.length - 1], value)];
    const entry = entryIn(map, made.key.value) ?? this.#append(map, made);
    entry.value = Object.assign(made.value as Node, { comment: entry.value?.comment });
  }

  /** Takes out the entries that a test picks, at every depth. */
  removeWhere(isUnwanted: (entry: Entry) => boolean): this {
    visit(this.yaml, {
      Pair: (_, pair) => (isScalar(pair.key) && isUnwanted(pair as Entry) ? visit.REMOVE : undefined),
    });
    return this;
  }

  /** Takes out the keys that have nothing under them yet. */
  removeBlanks(): this {
    return this.removeWhere(({ value }) => isBlank(value));
  }

  /** Puts a copy of its anchor in the place of each alias, so that any part can move to another document. */
  inlineAliases(): void {
    const anchors = new Map<unknown, Node | undefined>();
    visit(this.yaml, { Alias: (_, alias) => void anchors.set(alias, alias.resolve(this.yaml)) });
    visit(this.yaml, { Alias: (_, alias) => (anchors.get(alias)?.clone() ?? new Scalar("")) as Node });
  }

  toString(): string {
    const indent = /^ +(?=[^\s#])/m.exec(this.#source)?.[0].length ?? 2;
    const lineWidth = this.#isJson && this.#source.trim().includes("\n") ? 80 : 0;
    const written = this.yaml.toString({ indent, lineWidth, doubleQuotedAsJSON: this.#isJson });
    const kept = respelled(written, this.#source);
    // Blanks may have a meaning, as in a block of text.
    const { brokenLine, data } = new MappingDocument(kept);
    return brokenLine === undefined && JSON.stringify(data) === JSON.stringify(this.data) ? kept : written;
  }

  #append(map: YAMLMap, entry: Entry): Entry {
    map.items.push(entry);
    return entry;
  }

  /** An alias is merged into the new map, and the name of a variant's file is what the map extends. */
  #makeMap(entry: Entry, flow: boolean | undefined): void {
    const { key, value } = entry;
    const map = Object.assign(new YAMLMap(), { flow });
    if (isAlias(value)) map.items.push(new Pair(new Scalar("<<"), value));
    else if (isScalar(value) && !/^(|~|null)$/.test(String(value.value)))
      map.items.push(new Pair(this.entry("extends", "").key, value));
    else if (isNode(value)) {
      key.comment ??= value.comment;
      map.commentBefore = value.commentBefore;
    }
    entry.value = map;
  }

  /**
   * The library gives a map all the comments between its key and its first entry. The one on the key's line goes to the
   * key here, and the others to that entry, so that each stays where it was written.
   */
  #settleComments({ key, value }: Entry): void {
    const [first] = entriesOf(value);
    if (!isScalar(key) || !isMap(value) || value.flow || !value.commentBefore || first === undefined) return;
    const comments = value.commentBefore.split("\n");
    if (/^:[ \t]+#/.test(this.#source.slice(key.range?.[1]))) key.comment = comments.shift();
    first.key.commentBefore = comments.join("\n") || first.key.commentBefore;
    value.commentBefore = undefined;
  }
}
