// Reads the statements of an edit. It goes by XPath's own tokens, so a `;` in a string or a comment parts nothing.

import { Fault, MappingError, nearest, placeInText, quote } from "../base/index.ts";
import { declaredPrefix, isXmlName } from "../xml/index.ts";
import {
  type Constants,
  type Expression,
  mayGiveNodes,
  parseXPath,
  stringOfToken,
  type Token,
  tokenize,
  usesPosition,
} from "../xpath/index.ts";
import { type Markup, readMarkup } from "./markup.ts";

const PLACES = ["into", "before", "after"] as const;

type Action =
  | { readonly verb: "set"; readonly value: Expression }
  | { readonly verb: "delete" }
  | { readonly verb: "rename"; readonly name: string }
  | { readonly verb: (typeof PLACES)[number]; readonly markup: Markup };

/** It is plain data. `text` is the statement as it was written. */
export type Statement = Action & { readonly path: Expression; readonly text: string };

const FORMS = new Map([
  ["set", "set PATH := VALUE"],
  ["delete", "delete PATH"],
  ["rename", "rename PATH as NAME"],
  ["insert", "insert 'MARKUP' into|before|after PATH"],
]);

const mistake = (reason: string, at: number, hint?: string): Fault => new Fault("bad-edit", reason, { at, hint });

function unexpected(token: Token, expected: string, hint?: string): Fault {
  const found = token.kind === "end" ? "the end" : quote(token.text);
  return mistake(`found ${found}, expected ${expected}`, token.at, hint);
}

/** The `:=` of `let $a := 1, $b := 2` is not that of `set`. */
function isAssignment({ text }: Token, index: number, tokens: readonly Token[]): boolean {
  return text === ":=" && !(tokens[index - 1].kind === "variable" && ["let", ","].includes(tokens[index - 2].text));
}

class StatementReader {
  readonly #script: string;
  readonly #variables: readonly string[];
  readonly #constants: Constants;

  constructor(script: string, variables: readonly string[], constants: Constants) {
    this.#script = script;
    this.#variables = variables;
    this.#constants = constants;
  }

  /** The last of the tokens is the `;` or the end that follows the statement. */
  read(tokens: readonly Token[]): Statement {
    const [verb, second, third = second] = tokens;
    const [last, end] = tokens.slice(-2);
    const text = this.#script.slice(verb.at, last.at + last.text.length);
    const form = `write ${FORMS.get(verb.text)}`;
    switch (verb.text) {
      case "delete":
        return { verb: "delete", text, path: this.#path(second, end, form) };
      case "set": {
        const index = tokens.findIndex(isAssignment);
        if (index < 0) throw unexpected(tokens.findLast(({ text }) => text === "=") ?? end, ":=", form);
        const path = this.#path(second, tokens[index], form);
        return { verb: "set", text, path, value: this.#value(tokens[index + 1], end, form) };
      }
      case "rename": {
        const word = tokens[tokens.length - 3];
        if (word?.text !== "as") throw unexpected(end, "as and a name", form);
        return { verb: "rename", text, path: this.#path(second, word, form), name: this.#name(last) };
      }
      case "insert": {
        if (second.kind !== "string") throw unexpected(second, "markup in quotes", form);
        const markup = readMarkup(stringOfToken(second), second.at + 1);
        const place = PLACES.find((each) => each === third.text);
        if (place === undefined) throw unexpected(third, "into, before or after", form);
        return { verb: place, text, markup, path: this.#path(tokens[3], end, form) };
      }
      default: {
        const meant = nearest(verb.text.toLowerCase(), FORMS.keys());
        throw unexpected(verb, "set, delete, rename or insert", meant && `write ${FORMS.get(meant)}`);
      }
    }
  }

  #expression(first: Token, end: Token): Expression {
    try {
      return parseXPath(this.#script.slice(first.at, end.at), this.#variables, { constants: this.#constants });
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const at = first.at + (error.at ?? 0);
      const isNextStatement = FORMS.has(/^\w*/.exec(this.#script.slice(at))?.[0] ?? "");
      throw new Fault(error.code, error.message, { at, hint: isNextStatement ? "part statements with ;" : error.hint });
    }
  }

  #path(first: Token, end: Token, form: string): Expression {
    if (first === end) throw unexpected(end, "a path", form);
    const path = this.#expression(first, end);
    if (mayGiveNodes(path)) return path;
    throw mistake("this gives a value, expected a path to nodes", first.at, form);
  }

  #value(first: Token, end: Token, form: string): Expression {
    if (first === end) throw unexpected(end, "a value", `${form}; text goes in quotes`);
    const value = this.#expression(first, end);
    if (!usesPosition(value)) return value;
    const hint = "count(preceding-sibling::*) + 1 numbers an element";
    throw mistake("a value is worked out for each match alone, so it has no position() or last()", first.at, hint);
  }

  #name(token: Token): string {
    const { kind, text, at } = token;
    if (kind !== "name" || !isXmlName(text)) throw unexpected(token, "a name", "write it without quotes or @");
    if (declaredPrefix(text) !== undefined) throw mistake(`the name ${text} is kept for declaring namespaces`, at);
    return text;
  }
}

function statementsOf(script: string, reader: StatementReader): Statement[] {
  const tokens = tokenize(script);
  const statements: Statement[] = [];
  let first = 0;
  for (const [index, { kind, text, at }] of tokens.entries()) {
    if (text === "'" || text === '"') throw mistake(`this string has no closing ${text}`, at);
    if (kind !== "end" && text !== ";") continue;
    if (index > first) statements.push(reader.read(tokens.slice(first, index + 1)));
    first = index + 1;
  }
  if (statements.length > 0) return statements;
  throw mistake("found no statement", 0, `write one such as ${FORMS.get("set")}`);
}

/** `file` is where the script comes from, for messages. */
export function parseScript(
  script: string,
  variables: readonly string[],
  constants: Constants,
  file?: string,
): Statement[] {
  try {
    return statementsOf(script, new StatementReader(script, variables, constants));
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new MappingError(error.code, error.message, {
      ...placeInText(script, error.at ?? 0),
      file,
      hint: error.hint,
    });
  }
}
