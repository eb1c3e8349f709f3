import type { Source } from "../../base/index.ts";
import {
  concatBytes,
  isUtf8,
  latin1Bytes,
  latin1Text,
  option,
  platform,
  sameBytes,
  tuning,
  utf8Text,
  XmlError,
} from "../../base/index.ts";
import { decoderFor, type Encoding, encodingNamed, isWide, sniffEncoding, UTF_8 } from "../encodings/encoding.ts";
import { sizeText } from "../refusals.ts";
import { encodeText } from "./encode.ts";
import { formatHtml } from "./html/format-html.ts";
import { resolveLayout } from "./layout.ts";
import type { FormatJob } from "./xml/format-source.ts";

/** How far a browser looks for a page's charset. */
const HEAD_LENGTH = 1024;

async function readWhole(source: Source, limit: number): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  const staging = platform.allocate(tuning.readSize);
  for (let total = 0; total <= limit; ) {
    const length = await source.read(staging);
    if (length === 0) return concatBytes(parts);
    parts.push(staging.slice(0, length));
    total += length;
  }
  throw new XmlError(
    "record-too-large",
    `the page is larger than the limit of ${sizeText(limit)} (${option("maxRecord")})`,
    {
      file: source.name,
    },
  );
}

function encodingOf(page: Uint8Array, named: string | undefined): Encoding {
  const sniffed = sniffEncoding(page)?.encoding;
  const given = named === undefined ? undefined : encodingNamed(named);
  if (given !== undefined && given.family !== sniffed?.family) return given;
  if (sniffed !== undefined || isUtf8(page)) return sniffed ?? UTF_8;
  const label = /<meta\s[^>]*charset\s*=\s*["']?([\w-]+)/i.exec(latin1Text(page, 0, HEAD_LENGTH))?.[1];
  const declared = encodingNamed(label ?? "latin1");
  return declared === undefined || isWide(declared) ? UTF_8 : declared;
}

/** Formats a page in its own encoding, and says whether the output differs from it. */
export async function formatHtmlSource(source: Source, { rules, layout, write }: FormatJob): Promise<boolean> {
  const page = await readWhole(source, rules.maxRecord);
  const encoding = encodingOf(page, rules.encoding);
  const format = (text: string, { indent, prefix, eol, minify }: typeof layout): string => {
    try {
      return formatHtml(text, { indent, prefix, eol, minify });
    } catch (error) {
      throw error instanceof XmlError ? new XmlError(error.code, error.reason, { ...error, file: source.name }) : error;
    }
  };
  let bytes: Uint8Array;
  if (isWide(encoding) || (encoding === UTF_8 && isUtf8(page))) {
    const text = encoding === UTF_8 ? utf8Text(page) : decoderFor(encoding)(page, true);
    if (!sameBytes(encodeText(text, encoding), page)) {
      throw new XmlError("bad-encoding", `found bytes that are not ${encoding.name}`, { file: source.name });
    }
    bytes = encodeText(format(text, layout), encoding);
  } else {
    // Markup and whitespace are ASCII in all of these, so each byte can pass as a character, and come back the same.
    const { indent, prefix } = resolveLayout(layout, "");
    const asBytes = (text: string): string => latin1Text(encodeText(text, encoding));
    const mark = page.subarray(0, sniffEncoding(page)?.mark ?? 0);
    const text = latin1Text(page, mark.length);
    const formatted = format(text, { ...layout, indent: asBytes(indent), prefix: asBytes(prefix) });
    bytes = concatBytes([mark, latin1Bytes(formatted)]);
  }
  await write({ bytes, encoding });
  return !sameBytes(bytes, page);
}
