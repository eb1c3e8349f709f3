import { Fault, quote } from "../base/index.ts";
import { NC_NAME_CHAR, NC_NAME_START } from "../xml/index.ts";

/** A `name` is any name test, `*` included. Only the parser can tell whether `*` or `div` is an operator. */
export interface Token {
  readonly kind: "name" | "variable" | "number" | "string" | "symbol" | "stray" | "end";
  /** As written, with its quotes or its `$`. */
  readonly text: string;
  readonly at: number;
}

const NAME = `[${NC_NAME_START}][${NC_NAME_CHAR}]*`;
const BLANKS = /[ \t\r\n]*/y;
const PATTERNS: readonly (readonly [Token["kind"], RegExp])[] = [
  ["number", /(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?/y],
  ["symbol", /\/\/|\.\.|::|:=|!=|<=|>=|=>|\|\||[-+=<>|/.@,()[\]!?]/y],
  ["string", /(?:"[^"]*")+|(?:'[^']*')+/y],
  ["name", new RegExp(`(?:${NAME}|\\*):${NAME}|${NAME}(?::\\*)?|\\*`, "uy")],
  ["variable", new RegExp(`\\$${NAME}(?::${NAME})?`, "uy")],
];

const HINTS = new Map([
  ["&", "write `and`"],
  ["%", "write `mod`"],
  ["\\", "steps are parted by /"],
  ["{", "write a name with its prefix, or as *:name"],
  ...[..."“”‘’`"].map((mark) => [mark, "put text in straight quotes, ' or \""] as const),
]);

export function badXPath(reason: string, at: number, hint?: string): Fault {
  return new Fault("bad-xpath", reason, { at, hint });
}

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

function tokenAt(source: string, at: number): Token {
  if (at === source.length) return { kind: "end", text: "", at };
  for (const [kind, pattern] of PATTERNS) {
    const text = matchAt(pattern, source, at);
    if (text !== undefined) return { kind, text, at };
  }
  const [character] = source.slice(at, at + 2);
  return { kind: "stray", text: character, at };
}

/** A character that starts no token is a mistake only once the parser gets there, so that earlier ones come first. */
export function strayFault({ text, at }: Token): Fault {
  if (text === '"' || text === "'") return badXPath(`this string has no closing ${text}`, at);
  return badXPath(`found ${quote(text)}, which has no meaning here`, at, HINTS.get(text));
}

/** The text of a string token, in which a doubled quote stands for one. */
export const stringOfToken = ({ text }: Token): string => text.slice(1, -1).replaceAll(text[0] + text[0], text[0]);

/** Passes over blanks and comments, which may nest: `(: a (: b :) :)`. */
function skipBlanks(source: string, from: number): number {
  let at = from;
  for (;;) {
    at += matchAt(BLANKS, source, at)?.length ?? 0;
    if (!source.startsWith("(:", at)) return at;
    const start = at;
    let depth = 0;
    do {
      if (at >= source.length) throw badXPath("this comment has no closing :)", start);
      const change = source.startsWith("(:", at) ? 1 : source.startsWith(":)", at) ? -1 : 0;
      depth += change;
      at += change === 0 ? 1 : 2;
    } while (depth > 0);
  }
}

/** The tokens of an expression. The last one is its end. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; ; ) {
    const token = tokenAt(source, skipBlanks(source, at));
    tokens.push(token);
    if (token.kind === "end") return tokens;
    at = token.at + token.text.length;
  }
}
