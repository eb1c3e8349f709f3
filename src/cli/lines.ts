import { isUtf8 } from "node:buffer";
import type { Source } from "../core/base/index.ts";
import { Fault, placeInText, tuning, XmlError } from "../core/base/index.ts";
import { sizeText } from "../core/xml/index.ts";

const LF = 0x0a;

/** The index of the first character that stands for bad bytes. */
function firstBadCharacter(bytes: Buffer, text: string): number {
  const again = Buffer.from(text);
  const differs = again.findIndex((byte, i) => byte !== bytes[i]);
  let start = differs;
  while ((again[start] & 0xc0) === 0x80) start--;
  return again.toString("utf8", 0, start).length;
}

/**
 * Hands each line of UTF-8 text to `take`, whose Fault at an index into the line becomes an error with a place.
 * It yields whenever it has taken all that has arrived.
 */
export async function* readLines(source: Source, longest: number, take: (line: string) => void): AsyncGenerator<void> {
  let number = 1;
  const takeBytes = (bytes: Buffer): void => {
    if (number === 1 && bytes.toString("utf8", 0, 3) === "\ufeff") bytes = bytes.subarray(3);
    const line = bytes.toString();
    try {
      if (!isUtf8(bytes)) {
        throw new Fault("bad-encoding", "found bytes that are not UTF-8", { at: firstBadCharacter(bytes, line) });
      }
      take(line);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const { column, excerpt } = placeInText(line.replaceAll("\r", " "), error.at ?? 0);
      throw new XmlError(error.code, error.message, {
        file: source.name,
        line: number,
        column,
        excerpt,
        hint: error.hint,
      });
    }
    number++;
  };

  const staging = Buffer.allocUnsafe(tuning.readSize);
  let begun: Buffer[] = [];
  let begunLength = 0;
  for (let length = await source.read(staging); length > 0; length = await source.read(staging)) {
    const bytes = staging.subarray(0, length);
    for (let start = 0; start < length; ) {
      const end = bytes.indexOf(LF, start);
      const part = bytes.subarray(start, end < 0 ? length : end);
      begunLength += part.length;
      if (begunLength > longest) {
        const reason = `the line is longer than the limit of ${sizeText(longest)}`;
        throw new XmlError("record-too-large", reason, { file: source.name, line: number });
      }
      if (end < 0) {
        begun.push(Buffer.from(part));
        break;
      }
      takeBytes(begun.length === 0 ? part : Buffer.concat([...begun, part]));
      [begun, begunLength, start] = [[], 0, end + 1];
    }
    yield;
  }
  if (begunLength > 0) takeBytes(Buffer.concat(begun));
}
