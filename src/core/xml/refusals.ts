// The words for each way in which the kernel refuses its input.

import { Fault, option, quote, utf8Text } from "../base/index.ts";
import type { Encoding } from "./encodings/encoding.ts";
import * as stops from "./kernel/layout.ts";

export interface Refusal {
  readonly stop: number;
  /** The input from the start of the token, and from the fault. Only their first bytes are looked at. */
  readonly token: Uint8Array;
  readonly fault: Uint8Array;
  /** The name of the innermost open element. */
  readonly open: string | undefined;
  readonly encoding: Encoding;
  readonly maxDepth: number;
}

const ESCAPE_LESS = "write a < in text as &lt;";

const head = (bytes: Uint8Array, from = 0): string => utf8Text(bytes, from, from + 400);
const nameIn = (bytes: Uint8Array, from = 0): string => /^[^\s<>/=&;"'?]{0,100}/.exec(head(bytes, from))?.[0] ?? "";
const characterIn = (bytes: Uint8Array): string => quote([...head(bytes)][0] ?? "");
const hex = (code: number, digits: number): string => code.toString(16).toUpperCase().padStart(digits, "0");

export function sizeText(bytes: number): string {
  const [unit, size] =
    bytes >= 1e9 ? ["GB", 1e9] : bytes >= 1e6 ? ["MB", 1e6] : bytes >= 1e3 ? ["KB", 1e3] : ["bytes", 1];
  return `${Number((bytes / size).toFixed(1))} ${unit}`;
}

/** `what` is the subject of the sentence. */
export function tooLarge(what: string, maxRecord: number, at: number, hint?: string): Fault {
  return new Fault(
    "record-too-large",
    `${what} is larger than the limit of ${sizeText(maxRecord)} (${option("maxRecord")})`,
    {
      at,
      hint: hint ?? `raise ${option("maxRecord")}, or cut the input at a smaller element`,
    },
  );
}

export function tooMuchGrowth(): Fault {
  return new Fault("entity-growth", "entities grow the input past the limit of 100 times its size", {
    hint: "this is how an entity bomb looks; the limit counts past the first 8 MB, and cannot be raised",
  });
}

export function unresolvedEntity(name: string, isExternal: boolean): Fault {
  if (isExternal) {
    return new Fault("external-entity", `the entity &${name}; is in another file, which is never opened`, {
      hint: `declare its text in a file for ${option("dtd")}, or keep it as written with ${option("lenient")}`,
    });
  }
  return new Fault("undeclared-entity", `the entity &${name}; is not declared`, {
    hint: `name the DTD that declares it with ${option("dtd", "FILE")}; or add ${option("lenient")}, which knows HTML's entities`,
  });
}

export function secondRoot(): Fault {
  return new Fault("second-root", "found more after the root element, and a document has only one");
}

function illegalCharacter({ fault, encoding }: Refusal): Fault {
  const code = head(fault).codePointAt(0) ?? 0;
  if (code !== 0xfffd) return new Fault("illegal-character", `found U+${hex(code, 4)}, which XML does not allow`);
  const found = encoding.family === "utf-8" ? `the byte 0x${hex(fault[0], 2)}, which is` : "bytes that are";
  return new Fault("bad-encoding", `found ${found} not ${encoding.name.toUpperCase()}`, {
    hint: `name the file's real encoding with ${option("encoding")}, such as ${option("encoding", "windows-1252")}`,
  });
}

function badName({ token, fault }: Refusal): Fault {
  const name = nameIn(fault);
  const isTagName = token.length === fault.length + 1;
  const reason = name === "" ? `found ${characterIn(fault)}, expected a name` : `${quote(name)} is not a name in XML`;
  return new Fault("bad-name", isTagName ? `${reason} after <` : reason, { hint: isTagName ? ESCAPE_LESS : undefined });
}

export function faultOf(refusal: Refusal): Fault {
  const { token, fault, open } = refusal;
  const tag = (): string => `<${token[1] === 0x2f ? `/${nameIn(token, 2)}` : nameIn(token, 1)}>`;
  switch (refusal.stop) {
    case stops.BAD_NAME:
      return badName(refusal);
    case stops.BAD_REFERENCE:
      return new Fault("bad-reference", "found an & that starts no reference", { hint: "write it as &amp;" });
    case stops.BAD_CHARACTER_REFERENCE:
      return new Fault("illegal-character", `&${nameIn(fault, 1)}; is a character that XML does not allow`);
    case stops.BAD_CHARACTER:
      return illegalCharacter(refusal);
    case stops.BAD_TAG:
      return new Fault("bad-tag", `found ${characterIn(fault)} in the tag ${tag()}, expected a space or >`);
    case stops.MISSING_EQUALS:
      return new Fault(
        "bad-attribute",
        `found ${characterIn(fault)} after an attribute's name in ${tag()}, expected =`,
      );
    case stops.UNQUOTED_VALUE:
      return new Fault("unquoted-attribute", `an attribute of ${tag()} has no quotes around its value`);
    case stops.LESS_THAN_IN_VALUE:
      return new Fault("bad-attribute", `found < in the value of an attribute of ${tag()}`, {
        hint: "write it as &lt;, or look for a missing quote",
      });
    case stops.DUPLICATE_ATTRIBUTE:
      return new Fault("duplicate-attribute", `${tag()} has the attribute ${nameIn(fault)} twice`);
    case stops.MISMATCHED_END_TAG:
      return new Fault("mismatched-end-tag", `found ${tag()} while <${open}> is open`);
    case stops.STRAY_END_TAG:
      return new Fault("mismatched-end-tag", `found ${tag()}, which closes nothing`);
    case stops.BAD_COMMENT:
      return new Fault("bad-comment", "found -- inside a comment, expected -->");
    case stops.CDATA_END_IN_TEXT:
      return new Fault("bad-text", "found ]]> outside a CDATA section", { hint: "write it as ]]&gt;" });
    case stops.TEXT_OUTSIDE_ROOT:
      return new Fault("text-outside-root", `found ${quote(head(fault).split(/[\r\n]/)[0])} outside the root element`);
    case stops.SECOND_ROOT:
      return secondRoot();
    case stops.TOO_DEEP:
      return new Fault(
        "too-deep",
        `elements nest deeper than the limit of ${refusal.maxDepth} (${option("maxDepth")})`,
        {
          hint: `look for end tags that are missing, or raise ${option("maxDepth")}`,
        },
      );
    case stops.TOO_MUCH_GROWTH:
      return tooMuchGrowth();
    default:
      return new Fault(
        "bad-markup",
        `${quote(head(token).slice(0, 12))} starts no comment, CDATA section or instruction`,
      );
  }
}

/** The input has ended. `rest` is what could not be read, and `unfinished` the kind of token that was being read. */
export function truncation(rest: Uint8Array, unfinished: number, open: string | undefined, at: number): Fault {
  const text = head(rest);
  let inside = text === "" ? undefined : text.startsWith("<") ? "a tag" : "a reference";
  if (unfinished === stops.COMMENT || text.startsWith("<!--")) inside = "a comment";
  if (unfinished === stops.CDATA || text.startsWith("<![CDATA[")) inside = "a CDATA section";
  if (unfinished === 0 && text.startsWith("<!DOCTYPE")) inside = "the DOCTYPE";
  if (unfinished === 0 && text.startsWith("<?")) inside = "a processing instruction";
  if (inside === undefined && open === undefined)
    return new Fault("no-root", "the input ends with no root element", { at });
  const where = [inside && `inside ${inside}`, open && `while <${open}> is open`].filter(Boolean).join(", ");
  return new Fault("truncated", `the input ends ${where}`, { at, hint: "it may have been cut short: fetch it again" });
}
