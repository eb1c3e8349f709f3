// Reads what comes before a root element: the XML declaration and the DOCTYPE.
import { Fault, latin1Text, placeInText, sameBytes, utf8Bytes, utf8Length, XmlError } from "../base/index.ts";
import { doctypeEnd, ExternalDtdFault, parseDtd } from "./dtd/parse.ts";
import { UTF_8 } from "./encodings/encoding.ts";
import * as layout from "./kernel/layout.ts";
import type { Path } from "./kernel/path.ts";
import { countRepair, lenientHint } from "./lenient/repairs.ts";
import type { Prolog } from "./path-table.ts";
import { secondRoot } from "./refusals.ts";
import { PAUSE, type ScanState, type Stretch } from "./scan-state.ts";

interface Declaration {
  readonly encoding: string | undefined;
  readonly standalone: boolean;
}

const S = "[ \\t\\r\\n]";
const field = (name: string, value: string): string =>
  `${S}+${name}${S}*=${S}*(?<${name}Quote>["'])(?<${name}>${value})\\k<${name}Quote>`;

// XMLDecl ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'
const DECLARATION = new RegExp(
  `^<\\?xml${field("version", "1\\.[0-9]+")}(?:${field("encoding", "[A-Za-z][A-Za-z0-9._-]*")})?` +
    `(?:${field("standalone", "yes|no")})?${S}*\\?>$`,
);

/** The files of one feed all start alike. */
let last: (Declaration & { readonly text: string }) | undefined;

function parseDeclaration(text: string): Declaration {
  if (text === last?.text) return last;
  const fields = DECLARATION.exec(text)?.groups;
  if (fields !== undefined) {
    last = { text, encoding: fields.encoding, standalone: fields.standalone === "yes" };
    return last;
  }
  throw new Fault("bad-declaration", "the XML declaration is malformed", {
    hint: 'it reads <?xml version="1.0" encoding="UTF-8" standalone="yes"?>, in that order; the last two are optional',
  });
}

const GREATER_THAN = 0x3e;
const MARK = utf8Bytes("\ufeff");
/** The same mark, read in the single-byte encoding of the document before it. */
const MISREAD_MARK = utf8Bytes(latin1Text(MARK));

function hasOnlyBrokenDeclarations(doctype: string): boolean {
  let hasBroken = false;
  try {
    parseDtd(doctype, {
      standalone: false,
      onBroken: () => {
        hasBroken = true;
      },
    });
  } catch {
    return false;
  }
  return hasBroken;
}

/** Reads what the kernel leaves to the host before a root element: the mark, the declaration and the DOCTYPE. */
export class PrologReader {
  readonly #scan: ScanState;
  /** By root, the faults that `lenient` passed over in its DOCTYPE. */
  readonly #broken = new WeakMap<Path, Fault[]>();
  #markEnd = -1;
  #hasDeclared = false;

  constructor(scan: ScanState) {
    this.#scan = scan;
  }

  begin(): void {
    this.#markEnd = -1;
    this.#hasDeclared = false;
  }

  rootFor(prolog: Prolog): Path {
    const broken: Fault[] = [];
    const root = this.#scan.table.rootFor(prolog, () => {
      const { dtd: external, lenient } = this.#scan.rules;
      if (prolog.doctype === undefined && external === undefined) return undefined;
      try {
        const dtd = parseDtd(prolog.doctype, {
          standalone: prolog.standalone === true,
          external: external?.text,
          onBroken: lenient ? (fault) => broken.push(fault) : undefined,
        });
        return this.#scan.mode.ignoresDtd ? undefined : dtd;
      } catch (error) {
        if (!(error instanceof ExternalDtdFault) || external === undefined) throw error;
        const place = placeInText(external.text, error.at ?? 0);
        throw new XmlError(error.code, error.message, { ...place, file: external.name, hint: error.hint });
      }
    });
    if (broken.length > 0) this.#broken.set(root, broken);
    return root;
  }

  /** A declaration or DOCTYPE after a root element starts the next document. */
  #enterProlog(what: string, at: number): void {
    const { call } = this.#scan.kernel;
    if (this.#scan.depth > 0) {
      throw new Fault(
        "misplaced-prolog",
        `found ${what} while <${this.#scan.openPath(this.#scan.depth).name}> is open`,
        {
          hint: "the document before it may have been cut short",
        },
      );
    }
    if (!call.hasRoot()) return;
    if (this.#scan.mode.isOneDocument) throw secondRoot();
    call.setRoot(this.rootFor({}).id);
    call.nextDocument(at);
  }

  readDeclaration(start: number, legalEnd: number): number {
    const { window, mode, kernel } = this.#scan;
    this.#enterProlog("an XML declaration", start);
    if (mode.isStrict && this.#scan.index > 0) {
      throw new Fault("misplaced-prolog", "the XML declaration must be the first thing in the file");
    }
    const length = kernel.bytes.subarray(start, legalEnd).indexOf(GREATER_THAN) + 1;
    if (length === 0) return PAUSE;
    const { encoding, standalone } = parseDeclaration(kernel.text(start, start + length));
    const followsMark = this.#scan.index === this.#markEnd || (window.mark > 0 && !this.#hasDeclared);
    if (!mode.isDecoded)
      this.#scan.nextEncoding = window.encodingDeclaredBy(encoding, followsMark, mode.isStrict === true);
    this.#hasDeclared = true;
    kernel.call.setRoot(this.rootFor(standalone ? { standalone } : {}).id);
    kernel.call.addToken(layout.PROLOG, start, start + length);
    this.#scan.index += length;
    return start + length;
  }

  readDoctype(start: number, legalEnd: number, stretch: Stretch): number {
    const { kernel } = this.#scan;
    this.#enterProlog("a DOCTYPE", start);
    const prolog = this.#scan.table.prologOf(this.#scan.openPath(0));
    if (prolog.doctype !== undefined) throw new Fault("misplaced-prolog", "found a second DOCTYPE");
    const end = doctypeEnd(kernel.bytes, start, legalEnd);
    if (end < 0) return PAUSE;
    if (this.#scan.mode.trustsCharacters && stretch.kind === "input") {
      const illegal = kernel.call.findIllegal(start, end);
      if (illegal < end) return this.#scan.refuse(layout.BAD_CHARACTER, start, illegal, stretch);
    }
    const doctype = kernel.text(start, end);
    const indexOf = (fault: Fault): number => this.#scan.index + utf8Length(doctype.slice(0, fault.at ?? 0));
    try {
      const root = this.rootFor({ ...prolog, doctype });
      kernel.call.setRoot(root.id);
      for (const fault of this.#broken.get(root) ?? [])
        countRepair(this.#scan.repairs, "broken-declaration", () => this.#scan.window.placeAt(indexOf(fault)));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const isMendable = !this.#scan.mode.isStrict && !this.#scan.rules.lenient && hasOnlyBrokenDeclarations(doctype);
      throw new Fault(error.code, error.message, {
        hint: isMendable ? lenientHint(error.hint) : error.hint,
        at: indexOf(error),
      });
    }
    kernel.call.addToken(layout.PROLOG, start, end);
    return end;
  }

  /** Files that were glued together may each bring their byte-order mark. */
  skipMark(at: number, { kind, end, isFinal }: Stretch): number | undefined {
    if (this.#scan.mode.isStrict || kind !== "input") return undefined;
    const isMisread = this.#scan.window.encoding.family === "single-byte" && !this.#scan.mode.isDecoded;
    const mark = isMisread ? MISREAD_MARK : MARK;
    const found = this.#scan.kernel.bytes.subarray(at, Math.min(end, at + mark.length));
    if (!sameBytes(found, mark))
      return !isFinal && sameBytes(found, mark.subarray(0, found.length)) ? PAUSE : undefined;
    if (isMisread) this.#scan.nextEncoding = UTF_8;
    this.#markEnd = this.#scan.index + MARK.length;
    return at + mark.length;
  }
}
