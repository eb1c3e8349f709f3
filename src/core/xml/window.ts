import type { Source } from "../base/index.ts";
import { concatBytes, Fault, NO_BYTES, option, utf8Length, XmlError } from "../base/index.ts";
import {
  type Encoding,
  encodingNamed,
  encodingOfCharset,
  firstEvidence,
  ISO_2022_JP,
  isWide,
  namesAscii,
  readAlike,
  SNIFF_LENGTH,
  sniffEncoding,
  UTF_8,
} from "./encodings/encoding.ts";
import { MOST_GROWTH, shiftFlipper, type Transcoder, transcoderFor } from "./encodings/transcoder.ts";
import { describeNonXml } from "./not-xml.ts";
import type { InputRules } from "./options.ts";
import { type Position, SourceText } from "./source-text.ts";

/** Past this, the window takes at once all the room that it may ever need: memory that is not touched costs nothing. */
const LARGE_WINDOW = 16 << 20;
const HEAD_LENGTH = 2048;

/** The part of an input that is being read: it takes bytes in their own encoding, and holds them as UTF-8. */
export class InputWindow extends SourceText {
  /** Whether the input's last byte is in the window. */
  isComplete = false;
  /** The length of the byte-order mark. */
  mark = 0;
  /** Whether the declaration has no say in the encoding. */
  #isSettled = false;
  #rules: InputRules | undefined;
  #transcode: Transcoder | undefined;
  #flipShifted: ((raw: Uint8Array) => void) | undefined;
  /** The first bytes, until there are enough to tell the encoding. */
  #unsniffed: Uint8Array | undefined;
  #charset: Source["charset"];
  /** The encoding to turn to if the first bytes outside ASCII are not UTF-8. None of those has come yet. */
  #rival: Encoding | undefined;
  /** What that fallback encoding becomes at the next `switchEncoding`. */
  #nextRival: Encoding | undefined;
  /** The first bytes outside ASCII, until there are enough to decide. */
  #undecided: Uint8Array = NO_BYTES;
  #buffer = 0;
  #capacity = 0;
  #rawBuffer = new Uint8Array(0);

  /** Starts an input, or with `from`, a range of one whose encoding is known. */
  open(
    input: string | undefined | Pick<Source, "name" | "charset">,
    rules: InputRules,
    from?: { position: Position; encoding: Encoding },
  ): void {
    this.name = typeof input === "object" ? input.name : input;
    this.#charset = typeof input === "object" ? input.charset : undefined;
    this.#rival = this.#nextRival = undefined;
    this.#undecided = NO_BYTES;
    this.#rules = rules;
    this.isComplete = false;
    this.mark = 0;
    this.mayBeAscii = false;
    this.#isSettled = rules.encoding !== undefined;
    this.#unsniffed = from === undefined ? NO_BYTES : undefined;
    this.#restart(from?.position ?? { index: 0, offset: 0, line: 1, column: 1 }, from?.encoding ?? UTF_8);
  }

  #restart(first: Position, encoding: Encoding): void {
    this.first = first;
    this.end = first.index;
    this.base = this.#buffer - first.index;
    this.#decodeAs(encoding);
  }

  #decodeAs(encoding: Encoding): void {
    this.encoding = encoding;
    this.raw = this.#rawBuffer.subarray(0, 0);
    this.#transcode = transcoderFor(this.kernel, encoding);
    this.#flipShifted = encoding === ISO_2022_JP ? shiftFlipper() : undefined;
  }

  /** Takes the whole input as text, which has no encoding to find. */
  setText(text: string): void {
    this.#unsniffed = undefined;
    this.#isSettled = true;
    const at = this.#reserve(text.length < 4 * LARGE_WINDOW ? MOST_GROWTH * text.length : utf8Length(text));
    this.end = this.kernel.write(text, at) - this.base;
    this.isComplete = true;
  }

  /** Takes the next bytes of the input. */
  append(bytes: Uint8Array, isLast: boolean): void {
    if (this.#unsniffed !== undefined) {
      const head = this.#unsniffed.length === 0 ? bytes : concatBytes([this.#unsniffed, bytes]);
      if (head.length < SNIFF_LENGTH && !isLast) {
        this.#unsniffed = new Uint8Array(head);
        return;
      }
      this.#sniff(head);
      bytes = head.subarray(this.mark);
    }
    if (this.#rival !== undefined) bytes = this.#decide(this.#rival, bytes, isLast);
    if (this.#transcode === undefined) {
      const at = this.#reserve(bytes.length);
      this.kernel.bytes.set(bytes, at);
      this.end += bytes.length;
    } else {
      this.#keepRaw(bytes);
      this.end = this.#transcode(bytes, this.#reserve(MOST_GROWTH * (bytes.length + 4)), isLast) - this.base;
    }
    this.isComplete = isLast;
  }

  /** Whether it reads UTF-8 only until bytes outside ASCII prove that right or wrong. */
  get isInDoubt(): boolean {
    return this.#rival !== undefined;
  }

  /** Decides between UTF-8 and the fallback if these bytes can, and gives those that may be taken now. */
  #decide(rival: Encoding, more: Uint8Array, isLast: boolean): Uint8Array {
    const bytes = this.#undecided.length === 0 ? more : concatBytes([this.#undecided, more]);
    const { ascii, isUtf8 } = firstEvidence(bytes, isLast);
    if (isUtf8 === undefined) {
      this.#undecided = new Uint8Array(bytes.subarray(ascii));
      return bytes.subarray(0, ascii);
    }
    [this.#rival, this.#undecided] = [undefined, NO_BYTES];
    if (!isUtf8) {
      // All that the window holds is ASCII, and so stays as it is.
      this.#decodeAs(rival);
      this.#keepRaw(this.bytes(this.first.index, this.end));
    }
    return bytes;
  }

  /** Takes a stretch that is UTF-8 already. `raw` is needed only for a multi-byte encoding. */
  setStretch(bytes: Uint8Array, raw: Uint8Array = new Uint8Array(0)): void {
    const at = this.#reserve(bytes.length);
    this.kernel.bytes.set(bytes, at);
    this.end += bytes.length;
    this.raw = raw;
    this.isComplete = true;
  }

  /** Lets a source write straight into the window. Nothing may allocate in the kernel before `write` returns. */
  appendInPlace(size: number, write: (target: Uint8Array) => number): void {
    const at = this.#reserve(size);
    const length = write(this.kernel.bytes.subarray(at, at + size));
    this.end += length;
    this.isComplete = length === 0;
  }

  /** Adds bytes for the caller to fill, before anything allocates in the kernel. */
  extend(size: number): Uint8Array {
    const at = this.#reserve(size);
    this.end += size;
    return this.kernel.bytes.subarray(at, at + size);
  }

  /** Leaves only a stretch of UTF-8 in the window, as all that there is to read. */
  narrow(first: Position, end: number): void {
    this.first = first;
    this.end = end;
    this.isComplete = true;
  }

  /** Whether the source's bytes are the window's as they are. */
  get takesBytesAsTheyAre(): boolean {
    return this.#transcode === undefined && this.#unsniffed === undefined && this.#rival === undefined;
  }

  /** The end of the last character that is whole. */
  get scanEnd(): number {
    if (this.isComplete) return this.end;
    const tail = this.bytes(Math.max(this.first.index, this.end - 3), this.end);
    for (let back = 1; back <= tail.length && tail[tail.length - back] >= 0x80; back++) {
      if (tail[tail.length - back] >= 0xc0) return this.end - back;
    }
    return this.end;
  }

  /** Lets go of the bytes before a position. */
  dropBefore(position: Position): void {
    this.raw = this.raw.subarray(Math.min(this.raw.length, position.offset - this.first.offset));
    this.first = position;
  }

  /** The encoding that a declaration turns the input to, if it does. `isStrict` is the letter of XML 1.0 section 4.3.3. */
  encodingDeclaredBy(label: string | undefined, followsMark: boolean, isStrict: boolean): Encoding | undefined {
    if (this.#isSettled) return undefined;
    const isProven = isWide(this.encoding) || followsMark;
    if (isProven && !isStrict) return undefined;
    // A file that says ASCII and holds more is UTF-8 far more often than anything else.
    const isUtf8 = label === undefined || (namesAscii(label) && !isStrict);
    const declared = isUtf8 ? UTF_8 : encodingNamed(label);
    if (declared === undefined) {
      throw new Fault("unknown-encoding", `the declaration names the unknown encoding "${label}"`, {
        hint: `name the real one with ${option("encoding")}`,
      });
    }
    const isDisproven = isProven ? label !== undefined && declared.family !== this.encoding.family : isWide(declared);
    if (isDisproven && isStrict) {
      throw new Fault("wrong-encoding", `the declaration says ${label}, but the bytes are ${this.encoding.name}`, {
        hint: "correct the declaration; the other commands go by the bytes",
      });
    }
    if (isProven) return undefined;
    this.mayBeAscii ||= label !== undefined && namesAscii(label);
    const told = this.#toldEncoding();
    const wanted = label === undefined || isDisproven ? (told ?? UTF_8) : declared;
    if (told !== undefined && !readAlike(told, wanted)) {
      if (told === UTF_8 || wanted === UTF_8) {
        this.#nextRival = told === UTF_8 ? wanted : told;
        return UTF_8;
      }
      const text = `declares the encoding ${label}, but its server says ${told.name}; the declaration applies`;
      this.#charset?.onConflict?.(`${this.name} ${text}, and ${option("encoding")} overrides both`);
    }
    return wanted === this.encoding && this.#rival === undefined ? undefined : wanted;
  }

  #toldEncoding(): Encoding | undefined {
    return this.#charset === undefined || this.mark > 0 ? undefined : encodingOfCharset(this.#charset.label);
  }

  /** Decodes what follows a position anew. What comes before it is dropped. */
  switchEncoding(position: Position, encoding: Encoding): void {
    this.dropBefore(position);
    const taken = this.#transcode === undefined ? this.bytes(position.index, this.end) : this.raw;
    const rest = new Uint8Array(taken.length + this.#undecided.length);
    rest.set(taken);
    rest.set(this.#undecided, taken.length);
    [this.#rival, this.#nextRival, this.#undecided] = [this.#nextRival, undefined, NO_BYTES];
    if (this.#flipShifted !== undefined) shiftFlipper()(rest);
    this.#restart(position, encoding);
    this.append(rest, this.isComplete);
  }

  /** As `locate`, but an input that is not XML at all is called what it is. */
  explain(fault: Fault, record?: number): XmlError {
    const head = this.first.index === 0 ? this.bytes(0, Math.min(this.end, HEAD_LENGTH)) : undefined;
    const kind = head === undefined ? undefined : describeNonXml(head);
    if (kind === undefined) return this.locate(fault, record);
    return new XmlError("not-xml", kind.reason, { ...this.placeAt(0), hint: kind.hint });
  }

  #sniff(head: Uint8Array): void {
    const sniffed = sniffEncoding(head);
    const named = this.#rules?.encoding === undefined ? undefined : encodingNamed(this.#rules.encoding);
    // The first bytes know the byte order better than a name such as "utf-16" does.
    const encoding = named === undefined || named.family === sniffed?.encoding.family ? sniffed?.encoding : named;
    this.#unsniffed = undefined;
    this.mark = sniffed?.mark ?? 0;
    this.#restart({ ...this.first, offset: this.mark }, encoding ?? this.#toldEncoding() ?? UTF_8);
  }

  #keepRaw(bytes: Uint8Array): void {
    const kept = this.raw.length;
    const length = kept + bytes.length;
    let start = this.raw.byteOffset;
    if (start + length > this.#rawBuffer.length) {
      if (2 * length > this.#rawBuffer.length) this.#rawBuffer = new Uint8Array(2 * length);
      this.#rawBuffer.set(this.raw);
      start = 0;
    }
    this.#rawBuffer.set(bytes, start + kept);
    this.raw = this.#rawBuffer.subarray(start, start + length);
    this.#flipShifted?.(this.raw.subarray(kept));
  }

  /** Makes room for `size` more bytes, and gives their address. The bytes in the window may move. */
  #reserve(size: number): number {
    if (this.#buffer !== 0 && this.base + this.end + size <= this.#buffer + this.#capacity) return this.base + this.end;
    const kept = this.end - this.first.index;
    const [from, old] = [this.base + this.first.index, this.#buffer];
    if (old === 0 || kept + size > this.#capacity) {
      const largest = (this.#rules?.maxRecord ?? 0) + LARGE_WINDOW;
      const capacity = kept + size < LARGE_WINDOW ? 2 * (kept + size) : Math.max(kept + size, kept === 0 ? 0 : largest);
      this.#buffer = this.kernel.call.allocate(capacity);
      this.#capacity = capacity;
    }
    if (kept > 0) this.kernel.bytes.copyWithin(this.#buffer, from, from + kept);
    if (old !== 0 && old !== this.#buffer) this.kernel.call.release(old);
    this.base = this.#buffer - this.first.index;
    return this.base + this.end;
  }
}
