// Reads a mapping in YAML. It is loaded only for a file that is not strict JSON.

import type { Document, ParsedNode, YAMLError, YAMLMap, Scalar as YamlScalar } from "yaml";
import yaml from "yaml";
import { Fault, quote } from "../../base/index.ts";
import { addEntry, checkNesting, type Dictionary, type Scalar, type Written } from "./written.ts";

/** Aliases of aliases can make a few lines stand for billions of values. */
const MAX_VALUES = 500_000;
const CURLY_QUOTE = /[\u2018-\u201f«»]/;
const CURLY_HINT = "replace the curly quotes with straight ones: \" or '";
const COMMENT_HINT = 'in YAML, # starts a comment: put the value in quotes, as in "#name"';
const QUOTE_HINT = "put the value in quotes: YAML gives a meaning of its own to @ * # [ ] { } , | > ! & and a colon";

const SCRIPT_COMMENT = ["found a comment in the style of JavaScript", "remove it, or start it with #"] as const;
const NO_BREAK = ["found a no-break space", "replace it with an ordinary space"] as const;

/** What pasting leaves in a file, and the parser would blame on something else. */
const STRAYS: [RegExp, string, string][] = [
  [/^```/m, "found a Markdown fence", "remove the lines that start with ```"],
  [/\/[/*] (?<=^[ \t]*...)/m, ...SCRIPT_COMMENT],
  [/\u00a0(?<=(?::|^ *).)/m, ...NO_BREAK],
];

function fault(reason: string, at: number, hint?: string): Fault {
  return new Fault("bad-yaml", reason, { at, hint });
}

function syntaxFault({ code, message, pos: [at] }: YAMLError, text: string): Fault {
  if (code === "MULTIPLE_DOCS") return fault("found a second document, but a file holds one mapping", at);
  if (code === "TAB_AS_INDENT") return fault("found a tab in the indentation", at, "YAML is indented with spaces");
  for (const [pattern, reason, hint] of STRAYS) {
    const index = text.search(pattern);
    if (index >= 0) return fault(reason, index, hint);
  }
  const line = text.slice(text.lastIndexOf("\n", at - 1) + 1).split("\n", 1)[0];
  const hidden = /[[,] *#[^\s#].*\]|[:{] *#[^\s#].*\}/.exec(text.slice(0, at + line.length));
  if (hidden) return fault("a comment hides the end of this line", hidden.index + hidden[0].indexOf("#"), COMMENT_HINT);
  let hint = `check the indentation and the brackets, or ${QUOTE_HINT}`;
  if (CURLY_QUOTE.test(line)) hint = CURLY_HINT;
  else if (code === "BAD_DQ_ESCAPE") hint = "write a backslash twice, or in YAML put the value in single quotes";
  else if (text[at] === "@") hint = `put the value in quotes: "${/^[^\s,}"]+/.exec(text.slice(at))?.[0]}"`;
  else if (/^\s*\{\s*"/.test(text)) hint = "check the commas, quotes and brackets";
  else if (/^(BAD_SCALAR_START|BAD_ALIAS|TAG_RESOLVE_FAILED)$/.test(code)) hint = QUOTE_HINT;
  const reason = message.replace(/^[A-Z](?=[a-z ])/, (letter) => letter.toLowerCase());
  return fault(`the mapping is not valid YAML or JSON: ${reason}`, at, hint);
}

/** Turns a parsed document into what was written, with aliases and merge keys resolved. */
class YamlReader {
  readonly #text: string;
  readonly #document: Document;
  readonly #anchored = new Map<ParsedNode, ParsedNode | undefined>();
  #values = 0;

  constructor(text: string, document: Document) {
    this.#text = text;
    this.#document = document;
  }

  read(node: ParsedNode, depth: number): Written {
    const [start] = node.range;
    checkNesting(depth, start);
    if (++this.#values > MAX_VALUES) throw fault(`the mapping holds more than ${MAX_VALUES} values`, start);
    if (yaml.isScalar(node)) return this.#scalar(node);
    if (yaml.isMap(node)) return this.#dictionary(node, depth);
    if (yaml.isSeq(node)) return { kind: "list", items: node.items.map((item) => this.read(item, depth + 1)), start };
    if (!this.#anchored.has(node)) this.#anchored.set(node, node.resolve(this.#document) as ParsedNode | undefined);
    const target = this.#anchored.get(node);
    if (!target) throw fault(`YAML reads ${quote(`*${node.source}`)} as an alias of no anchor`, start, QUOTE_HINT);
    return this.read(target, depth + 1);
  }

  #scalar({ value, source: text, type, range: [start, end] }: YamlScalar.Parsed): Scalar {
    if (type === "PLAIN") {
      if (CURLY_QUOTE.test(text.charAt(0))) throw fault("found a curly quote", start, CURLY_HINT);
      if (/^\s/.test(text)) throw fault(NO_BREAK[0], start, NO_BREAK[1]);
      const comment = text === "" ? /^[ \t]*#[^\s#]/.exec(this.#text.slice(end)) : null;
      if (comment) throw fault("found a comment where a value belongs", end + comment[0].length - 2, COMMENT_HINT);
    } else if (text === "" && type?.startsWith("BLOCK")) {
      throw fault(`YAML reads a bare ${this.#text[start]} as an empty block of text`, start, QUOTE_HINT);
    }
    const typed = value === null || typeof value === "number" || typeof value === "boolean";
    return { kind: "scalar", value: typed ? value : text, text, start };
  }

  #dictionary(node: YAMLMap.Parsed, depth: number): Dictionary {
    const dictionary: Dictionary = { kind: "dictionary", entries: new Map(), start: node.range?.[0] ?? 0 };
    const own: Dictionary = { ...dictionary, entries: new Map() };
    for (const pair of node.items) {
      const key = this.read(pair.key, depth + 1);
      if (key.kind !== "scalar") throw fault("found a list or a mapping where a key belongs", key.start, QUOTE_HINT);
      // Between braces, YAML takes such a comment for the start of the next key.
      if (/^\/[/*]/.test(this.#text.slice(key.start))) throw fault(SCRIPT_COMMENT[0], key.start, SCRIPT_COMMENT[1]);
      if (!pair.value) {
        const hint = "write key: value, and between { and } put a value that holds a comma in quotes";
        throw fault(`the key ${quote(key.text)} has no value`, key.start, hint);
      }
      const entry = { keyStart: key.start, value: this.read(pair.value, depth + 1) };
      if (key.text === "<<" && this.#text[key.start] === "<") merge(dictionary, entry.value);
      else {
        addEntry(own, key.text, entry);
        dictionary.entries.set(key.text, entry);
      }
    }
    return dictionary;
  }
}

function merge({ entries }: Dictionary, merged: Written): void {
  for (const source of merged.kind === "list" ? merged.items : [merged]) {
    if (source.kind !== "dictionary") throw fault("<< merges only keys with their values", source.start);
    for (const [key, entry] of source.entries) if (!entries.has(key)) entries.set(key, entry);
  }
}

export function fromYaml(source: string): Written {
  // The parser knows no line end that is a lone carriage return.
  const text = source.replace(/\r(?!\n)/g, "\n");
  const document = yaml.parseDocument(text, { schema: "core", merge: false, uniqueKeys: false, prettyErrors: false });
  const problems = [...document.errors, ...document.warnings.filter(({ code }) => code === "TAG_RESOLVE_FAILED")];
  const [first] = problems.sort((a, b) => a.pos[0] - b.pos[0]);
  if (first) throw syntaxFault(first, text);
  if (!document.contents) return { kind: "scalar", value: null, text: "", start: 0 };
  return new YamlReader(text, document).read(document.contents, 0);
}
