// Reads the small parts of a DTD: names, spaces, parameter entities and quoted literals.
import { Fault, type FaultDetails, quote } from "../../base/index.ts";
import { NAME, NC_NAME_CHAR } from "../names.ts";
import { type EntityDeclaration, type Piece, referenceAt, splitAtReferences } from "./entities.ts";

/** A fault in the DTD that the user named: `at` is an index into that file's text. */
export class ExternalDtdFault extends Fault {}

/** A text that waits while the parameter entity that it refers to is read. */
interface Suspended {
  text: string;
  at: number;
  referenceAt: number;
  entity: string;
  /** Whether the reference stands between declarations, so that the entity must hold whole ones. */
  whole: boolean;
}

const NAME_HERE = new RegExp(NAME, "uy");
const NAME_TOKEN_HERE = new RegExp(`[${NC_NAME_CHAR}:]+`, "uy");
const FREE_GROWTH = 8 * 2 ** 20;
/** Following a reference takes as long as reading this many characters, even if the entity is empty. */
const REFERENCE_COST = 8;

/** Reads the tokens of one subset of a DTD, going into and out of parameter entities. */
export class DtdScanner {
  /** The subset, or the replacement text of the innermost open parameter entity. */
  text: string;
  at = 0;
  readonly isExternal: boolean;
  readonly #written: string;
  readonly #parameterEntities: ReadonlyMap<string, EntityDeclaration>;
  readonly #suspended: Suspended[] = [];
  readonly #open = new Set<string>();
  #growth = 0;

  constructor(written: string, isExternal: boolean, parameterEntities: ReadonlyMap<string, EntityDeclaration>) {
    this.#written = written;
    this.text = written.replace(/\r\n?/g, "\n");
    this.isExternal = isExternal;
    this.#parameterEntities = parameterEntities;
  }

  /** How many parameter entities are open. */
  get depth(): number {
    return this.#suspended.length;
  }

  get atEnd(): boolean {
    return this.at >= this.text.length;
  }

  /** A place in the subset itself: inside a parameter entity, that of the outermost reference. */
  place(at = this.at): number {
    return this.#suspended[0]?.referenceAt ?? at;
  }

  fault(code: string, reason: string, { at, hint }: FaultDetails = {}): Fault {
    const entity = this.#suspended.at(-1)?.entity;
    let index = this.place(at);
    // Each CR LF before the place became one character.
    for (let pair = this.#written.indexOf("\r\n"); pair >= 0 && pair < index; index++) {
      pair = this.#written.indexOf("\r\n", pair + 2);
    }
    const Kind = this.isExternal ? ExternalDtdFault : Fault;
    return new Kind(code, entity === undefined ? reason : `${reason}, in %${entity};`, { at: index, hint });
  }

  expected(what: string): Fault {
    const end = this.depth > 0 ? "the end of the entity" : "the end of the DTD";
    const found = this.atEnd
      ? end
      : quote(this.#peek(NAME_TOKEN_HERE) ?? [...this.text.slice(this.at, this.at + 2)][0]);
    return this.fault("bad-dtd", `found ${found} where ${what} was expected`);
  }

  sees(word: string): boolean {
    return this.text.startsWith(word, this.at);
  }

  seesQuote(): boolean {
    return this.sees('"') || this.sees("'");
  }

  take(word: string): boolean {
    const seen = this.sees(word);
    if (seen) this.at += word.length;
    return seen;
  }

  expect(word: string, what = `"${word}"`): void {
    if (!this.take(word)) throw this.expected(what);
  }

  name(what: string): string {
    return this.#token(NAME_HERE, what);
  }

  nameToken(what: string): string {
    return this.#token(NAME_TOKEN_HERE, what);
  }

  /** One of some upper-case words. */
  keyword(words: readonly string[], what: string): string {
    const word = this.#peek(NAME_HERE);
    if (word === undefined || !words.includes(word)) throw this.expected(what);
    this.at += word.length;
    return word;
  }

  /** The text up to `closer`, which is passed too. */
  until(closer: string, what: string, openedAt: number): string {
    const end = this.text.indexOf(closer, this.at);
    if (end < 0) throw this.fault("bad-dtd", `${what} is never closed with ${closer}`, { at: openedAt });
    const text = this.text.slice(this.at, end);
    this.at = end + closer.length;
    return text;
  }

  /** The text between a pair of quotes. */
  literal(what: string): string {
    if (!this.seesQuote()) throw this.expected(`${what} in quotes`);
    const openedAt = this.at++;
    return this.until(this.text[openedAt], what, openedAt);
  }

  /** Passes whitespace, and tells whether there was any. */
  blanks(): boolean {
    const start = this.at;
    for (; !this.atEnd; this.at++) {
      const code = this.text.charCodeAt(this.at);
      if (code !== 0x20 && code !== 0xa && code !== 0x9 && code !== 0xd) break;
    }
    return this.at > start;
  }

  /** Passes whitespace in a declaration, where either end of a parameter entity counts as a space (section 4.4.8). */
  space(): boolean {
    for (let found = false; ; found = true) {
      found = this.blanks() || found;
      if (this.atEnd && this.#suspended.at(-1)?.whole === false) this.leave();
      else if (this.sees("%") && referenceAt(this.text, this.at) !== undefined) this.enterWithinDeclaration();
      else return found;
    }
  }

  requireSpace(): void {
    if (!this.space()) throw this.expected("a space");
  }

  /** Reads `%name;` and goes into that entity. Returns the name instead, if the entity's text is not to be had. */
  enter(whole: boolean): string | undefined {
    const start = this.at++;
    const entity = this.name("the name of a parameter entity");
    this.expect(";");
    const declaration = this.#parameterEntities.get(entity);
    if (declaration?.kind !== "internal") return entity;
    if (this.#open.has(entity)) {
      throw this.fault("recursive-entity", `the parameter entity %${entity}; refers to itself`, { at: start });
    }
    this.#growth += declaration.replacement.length + REFERENCE_COST;
    if (this.#growth > FREE_GROWTH + 4 * this.#written.length) {
      const reason = "parameter entities grow the DTD past the limit of 8 MB and four times its own size";
      throw this.fault("entity-growth", reason, { at: start });
    }
    this.#suspended.push({ text: this.text, at: this.at, referenceAt: start, entity, whole });
    this.#open.add(entity);
    this.text = declaration.replacement;
    this.at = 0;
    return undefined;
  }

  enterWithinDeclaration(): void {
    const at = this.at;
    if (!this.isExternal) {
      throw this.fault(
        "bad-dtd",
        'found "%" inside a declaration, where the internal subset allows no parameter entity',
      );
    }
    const unread = this.enter(false);
    if (unread === undefined) return;
    const hint = "no other file is opened: put all the DTD's modules into this one";
    throw this.fault("undeclared-entity", `the text of the parameter entity %${unread}; is not in this DTD`, {
      at,
      hint,
    });
  }

  /** Goes back to the text that referred to the innermost open entity. */
  leave(): void {
    const outer = this.#suspended.pop();
    if (outer === undefined) return;
    this.#open.delete(outer.entity);
    this.text = outer.text;
    this.at = outer.at;
  }

  #peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  #token(pattern: RegExp, what: string): string {
    const token = this.#peek(pattern);
    if (token === undefined) throw this.expected(what);
    this.at += token.length;
    return token;
  }
}

const NOT_IN_PUBLIC_ID = /[^ \r\na-zA-Z0-9\-'()+,./:=?;!*#@$_%]/u;
const ENTITY_VALUE_STOP = /["'&%]|$/g;

/** ExternalID (section 4.2.2). A notation may give a public identifier alone. */
export function skipExternalId(scanner: DtdScanner, what: string, publicAlone = false): void {
  const keyword = scanner.keyword(["SYSTEM", "PUBLIC"], what);
  scanner.requireSpace();
  if (keyword === "PUBLIC") {
    const start = scanner.at + 1;
    const stray = NOT_IN_PUBLIC_ID.exec(scanner.literal("a public identifier"));
    if (stray !== null) {
      throw scanner.fault("bad-dtd", `a public identifier cannot hold ${quote(stray[0])}`, { at: start + stray.index });
    }
    const spaced = scanner.space();
    if (publicAlone && !scanner.seesQuote()) return;
    if (!spaced) throw scanner.expected("a space and a system identifier");
  }
  scanner.literal("a system identifier");
}

/** Reads an EntityValue into replacement text: references to general entities stay, others are replaced (section 4.5). */
export function readEntityValue(scanner: DtdScanner): string {
  const { depth, at: openedAt } = scanner;
  const closer = scanner.text[scanner.at++];
  const parts: string[] = [];
  for (;;) {
    ENTITY_VALUE_STOP.lastIndex = scanner.at;
    const stop = ENTITY_VALUE_STOP.exec(scanner.text)?.index ?? scanner.text.length;
    parts.push(scanner.text.slice(scanner.at, stop));
    scanner.at = stop;
    if (scanner.atEnd) {
      if (scanner.depth === depth) {
        throw scanner.fault("bad-dtd", `an entity value is never closed with ${closer}`, { at: openedAt });
      }
      scanner.leave();
    } else if (scanner.sees("%")) scanner.enterWithinDeclaration();
    else if (scanner.sees("&")) {
      const reference = referenceAt(scanner.text, stop);
      if (reference === undefined || (reference.name ?? reference.character) === undefined) {
        throw badReference(scanner, stop);
      }
      parts.push(reference.character ?? `&${reference.name};`);
      scanner.at = reference.end;
    } else if (scanner.depth === depth && scanner.take(closer)) return parts.join("");
    else parts.push(scanner.text[scanner.at++]);
  }
}

/** AttValue (section 2.3), with its entities not yet looked up. */
export function readAttributeValue(scanner: DtdScanner): Piece[] {
  const start = scanner.at + 1;
  const value = scanner.literal("a default value");
  if (value.includes("<")) {
    const details = { at: start + value.indexOf("<"), hint: "write it as &lt;" };
    throw scanner.fault("less-than-in-attribute", 'an attribute value cannot hold "<"', details);
  }
  const { pieces, malformedAt } = splitAtReferences(value);
  if (malformedAt !== undefined) throw badReference(scanner, start + malformedAt);
  return pieces;
}

function badReference(scanner: DtdScanner, at: number): Fault {
  const end = referenceAt(scanner.text, at)?.end;
  if (end === undefined) {
    return scanner.fault("bad-reference", 'found an "&" that starts no reference', { at, hint: "write it as &amp;" });
  }
  const written = quote(scanner.text.slice(at, end));
  return scanner.fault("bad-reference", `${written} refers to a character that XML does not allow`, { at });
}
