import { Fault, quote } from "../base/index.ts";
import { NC_NAME_CHAR, NC_NAME_START } from "../xml/index.ts";

// XML Schema part 2, appendix F. The capital letter stands for all other characters.
const CLASS_ESCAPES = new Map([
  ["s", " \\t\\n\\r"],
  ["d", "\\p{Nd}"],
  ["w", "\\p{L}\\p{M}\\p{N}\\p{S}"],
  ["i", `:${NC_NAME_START}`],
  ["c", `:${NC_NAME_CHAR}`],
]);
const PIECES = /\\[pPu]\{[^}]*\}|\\.?|./gsu;
const MAX_CACHED = 500;

const literally = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;

/** JavaScript refuses a needless backslash, as in `\-`, so such a character goes by its number. */
function translateEscape(piece: string): string {
  return /^\\[^A-Za-z0-9]/.test(piece) ? literally(piece.slice(1)) : piece;
}

function classEscape(piece: string): string | undefined {
  const members = piece[0] === "\\" ? CLASS_ESCAPES.get(piece.slice(1).toLowerCase()) : undefined;
  return members && `[${piece === piece.toLowerCase() ? "" : "^"}${members}]`;
}

/** Takes the rest of a character class off the pieces, which are in reverse. */
function translateClass(pieces: string[]): string {
  const negated = pieces.at(-1) === "^";
  if (negated) pieces.pop();
  const complements: string[] = [];
  let members = "";
  let except = "";
  for (let piece = pieces.pop(); piece !== "]"; piece = pieces.pop()) {
    if (piece === undefined) throw new SyntaxError("a [ has no ]");
    const named = classEscape(piece);
    if (piece === "-" && pieces.at(-1) === "[") {
      pieces.pop();
      except = `(?!${translateClass(pieces)})`;
    } else if (named === undefined) {
      members += piece === "^" ? "\\^" : translateEscape(piece);
    } else {
      if (named[1] === "^") complements.push(named);
      else members += named.slice(1, -1);
      // A hyphen after `\w` starts no range.
      if (pieces.at(-1) === "-" && pieces.at(-2) !== "[") pieces[pieces.length - 1] = "\\-";
    }
    if (pieces.at(-1) === "-" && classEscape(pieces.at(-2) ?? "")) pieces[pieces.length - 1] = "\\-";
  }
  if (complements.length === 0) return `(?:${except}[${negated ? "^" : ""}${members}])`;
  return `(?:${except}(?${negated ? "!" : "="}[${members}]|${complements.join("|")})[^])`;
}

function translate(pattern: string, flags: string): string {
  if (flags.includes("q")) return Array.from(pattern, literally).join("");
  const pieces = (pattern.match(PIECES) ?? []).reverse();
  let source = "";
  for (let piece = pieces.pop(); piece !== undefined; piece = pieces.pop()) {
    if (piece === "[") source += translateClass(pieces);
    else if (piece === ".") source += flags.includes("s") ? "[^]" : "[^\\n\\r]";
    else if (!(flags.includes("x") && " \t\n\r".includes(piece)))
      source += classEscape(piece) ?? translateEscape(piece);
  }
  return source;
}

/** A regular expression of XPath 2, with the flags `s`, `m`, `i`, `x` and `q`. */
class Regex {
  readonly #text: string;
  readonly #regex: RegExp;
  readonly #literal: boolean;
  readonly #matchesEmpty: boolean;
  readonly #groups: number;
  #latest: { readonly replacement: string; readonly template: string } | undefined;

  constructor(text: string, flags: string) {
    const unknown = /[^smixq]/u.exec(flags);
    if (unknown) throw new Fault("bad-regex", `found the flag ${quote(unknown[0])}, expected s, m, i, x or q`);
    this.#text = text;
    this.#literal = flags.includes("q");
    try {
      const source = translate(text, flags);
      this.#regex = new RegExp(source, `gu${flags.includes("i") ? "i" : ""}${flags.includes("m") ? "m" : ""}`);
      this.#groups = (new RegExp(`${source}|`, "u").exec("")?.length ?? 1) - 1;
      this.#matchesEmpty = this.#regex.test("");
    } catch (error) {
      const cause = (error as Error).message.split(": ").at(-1)?.toLowerCase();
      throw new Fault("bad-regex", `${quote(text)} is not a regular expression: ${cause}`);
    }
  }

  matches(text: string): boolean {
    this.#regex.lastIndex = 0;
    return this.#regex.test(text);
  }

  /** In the replacement `$0` is the match, `$1` its first group, and `\$` and `\\` are those characters. */
  replace(text: string, replacement: string): string {
    if (this.#latest?.replacement !== replacement)
      this.#latest = { replacement, template: this.#template(replacement) };
    return text.replace(this.#regex, this.#latest.template);
  }

  tokenize(text: string): string[] {
    if (this.#matchesEmpty) {
      throw new Fault("bad-regex", `tokenize() cannot cut at ${quote(this.#text)}, which matches empty text`);
    }
    if (text === "") return [];
    const tokens: string[] = [];
    let start = 0;
    this.#regex.lastIndex = 0;
    for (let match = this.#regex.exec(text); match !== null; match = this.#regex.exec(text)) {
      tokens.push(text.slice(start, match.index));
      start = match.index + match[0].length;
      // A match can be empty in some texts only, as that of `\b` is.
      if (match[0] === "") this.#regex.lastIndex += (text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1;
    }
    tokens.push(text.slice(start));
    return tokens;
  }

  #template(replacement: string): string {
    if (this.#literal) return replacement.split("$").join("$$");
    return replacement.replace(/\\[\\$]?|\$\d{0,2}/g, (piece) => {
      if (piece.length === 1) {
        const hint = "write $1 for the first group, \\$ for a dollar sign and \\\\ for a backslash";
        throw new Fault("bad-regex", `found a lone ${piece} in the replacement ${quote(replacement)}`, { hint });
      }
      if (piece[0] === "\\") return piece[1] === "$" ? "$$" : "\\";
      // `$12` is the first group and a 2, unless there are twelve groups.
      const end = Number(piece.slice(1)) <= this.#groups ? 3 : 2;
      const group = Number(piece.slice(1, end));
      const reference = group === 0 ? "$&" : `$${String(group).padStart(2, "0")}`;
      return (group > this.#groups ? "" : reference) + piece.slice(end);
    });
  }
}

const cache = new Map<string, Map<string, Regex>>();

export function patternOf(text: string, flags = ""): Regex {
  const known = cache.get(text)?.get(flags);
  if (known) return known;
  const pattern = new Regex(text, flags);
  // Patterns may come from the document, so there may be no end to them.
  if (cache.size >= MAX_CACHED) cache.clear();
  cache.set(text, (cache.get(text) ?? new Map()).set(flags, pattern));
  return pattern;
}
