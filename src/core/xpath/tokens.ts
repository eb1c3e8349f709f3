import { Fault, quote } from "../base/index.ts";
import { NC_NAME_CHAR, NC_NAME_START } from "../xml/index.ts";

/** A `name` is any name test, `*` included. Only the parser can tell whether `*` or `div` is an operator. */
export interface Token {
  readonly kind: "name" | "variable" | "number" | "string" | "symbol" | "end";
  /** As written, with its quotes or its `$`. */
  readonly text: string;
  readonly at: number;
}

const NAME = `[${NC_NAME_START}][${NC_NAME_CHAR}]*`;
const BLANKS = /[ \t\r\n]*/y;
const PATTERNS: readonly (readonly [Token["kind"], RegExp])[] = [
  ["number", /(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?/y],
  ["symbol", /\/\/|\.\.|::|!=|<=|>=|[-+=<>|/.@,()[\]]/y],
  ["string", /"[^"]*"|'[^']*'/y],
  ["name", new RegExp(`(?:${NAME}|\\*):${NAME}|${NAME}(?::\\*)?|\\*`, "uy")],
  ["variable", new RegExp(`\\$${NAME}(?::${NAME})?`, "uy")],
];

const HINTS = new Map([
  ["&", "write `and`"],
  ["!", "write not(…), or != to compare"],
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
  if (character === '"' || character === "'") throw badXPath(`this string has no closing ${character}`, at);
  throw badXPath(`found ${quote(character)}, which has no meaning here`, at, HINTS.get(character));
}

/** The tokens of an expression. The last one is its end. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; ; ) {
    const token = tokenAt(source, at + (matchAt(BLANKS, source, at)?.length ?? 0));
    tokens.push(token);
    if (token.kind === "end") return tokens;
    at = token.at + token.text.length;
  }
}
