import { formatOf, latin1Text, quote, utf8Text } from "../base/index.ts";
import { firstDeclaration } from "./lenient/preamble.ts";

export interface Description {
  reason: string;
  hint?: string;
}

const HEAD_SIZE = 16_384;
const HTML = /^(<!--.*?-->\s*){0,3}<(!doctype\s+html|html|head|body)[\s>]/is;
const XHTML = /<html\s[^>]*xmlns\s*=/i;
const JSON_START = /^(\{\s*["}]|\[\s*([[\]{"\d-]|true|false|null))/;
const CONTROL = /[^\P{Cc}\t\n\r\f]|\ufffd/gu;
const EBCDIC_DECLARATION = "Lo\xa7\x94";

const WRONG_FILE = "check that this is the file you meant, and that the export or download gave XML";
const NO_CONTENT = "check the export, download or command that wrote it";
const found = (what: string, hint = WRONG_FILE): Description => ({ reason: `found ${what}, expected XML`, hint });
const isHtml = (text: string): boolean => HTML.test(text) && !XHTML.test(text);

/** Whether bytes in an unknown encoding start as XML does. */
export function startsLikeXml(head: Uint8Array): boolean {
  // Without its zeros, markup in UTF-16 or UTF-32 reads as ASCII.
  const bytes = latin1Text(head.subarray(0, HEAD_SIZE)).replaceAll("\0", "");
  const text = bytes.replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[ \t\r\n]*/, "");
  return (/^<[?!:_a-z\x80-\xff]/i.test(text) && !isHtml(text)) || text.startsWith(EBCDIC_DECLARATION);
}

function describeHtml(text: string): Description {
  const title = /<title[^<>]*>([^<]*)</i.exec(text)?.[1].replace(/\s+/g, " ").trim();
  return found(
    title ? `an HTML page titled ${quote(title)}` : "an HTML page",
    "a download may have saved an error or login page in place of the data",
  );
}

function describeText(text: string): Description {
  const [first, second = ""] = text.split(/\r\n|\r|\n/, 2);
  const isTable = [",", ";", "\t"].some((mark) => {
    const cells = (line: string): number => line.replace(/"[^"]*"/g, "").split(mark).length;
    return cells(first) > 1 && cells(first) === cells(second);
  });
  return found(`${isTable ? "CSV" : "plain text"} that starts with ${quote(first)}`);
}

/** What an input that failed to parse is, from its first bytes in UTF-8. Undefined if it may be XML with a fault. */
export function describeNonXml(head: Uint8Array): Description | undefined {
  if (head.length === 0) return { reason: "the input is empty, expected XML", hint: NO_CONTENT };
  const bytes = head.subarray(0, HEAD_SIZE);
  const format = formatOf(bytes);
  if (typeof format === "object") return format;
  if (format !== undefined) return found(`${format} data`, "unpack it first");
  const hasPreamble = (firstDeclaration(bytes)?.start ?? 0) > 0;
  const text = utf8Text(bytes).trimStart();
  if (text === "")
    return head.length > HEAD_SIZE ? undefined : { reason: "the input is blank, expected XML", hint: NO_CONTENT };
  if (text.startsWith("<")) return isHtml(text) && !hasPreamble ? describeHtml(text) : undefined;
  if (text.startsWith("%PDF-")) return found("a PDF document");
  if (text.startsWith("version https://git-lfs."))
    return found("a Git LFS pointer", "fetch the file with git lfs pull");
  if (JSON_START.test(text)) return found(`JSON that starts with ${quote(text.replace(/\s+/g, " ").trim())}`);
  // XML in another encoding, or after stray text: the parser's own error says more.
  if (hasPreamble || startsLikeXml(head)) return undefined;
  if (text.includes("\0") || (text.match(CONTROL)?.length ?? 0) > text.length / 4) return found("binary data");
  return /<[?/]?[\p{L}_][^<>]*>/u.test(text) ? undefined : describeText(text);
}
