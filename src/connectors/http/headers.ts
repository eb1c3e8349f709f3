import { unescape as percentDecoded } from "node:querystring";
import { option, UsageError } from "../../core/base/index.ts";

/** By their names in lower case. */
export type RequestHeaders = Readonly<Record<string, string>>;

// RFC 9110 sections 5.1 and 5.5.
const HEADER = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e\x80-\xff]*)$/;
const RESERVED = new Set(["range", "if-range", "content-length", "transfer-encoding"]);

/** Understands `--header`. No error repeats the text, which may be a secret. */
export function parseHeaders(lines: string | readonly string[] = []): RequestHeaders {
  const headers: Record<string, string> = Object.create(null);
  for (const line of [lines].flat()) {
    // Node sends each character as one byte, so this puts UTF-8 on the wire, as curl does.
    const [, spelled, value] = (typeof line === "string" && HEADER.exec(Buffer.from(line).toString("latin1"))) || [];
    if (spelled === undefined) throw new UsageError(`${option("header")} takes 'NAME: VALUE', on one line`);
    const name = spelled.toLowerCase();
    if (RESERVED.has(name)) throw new UsageError(`${option("header")} cannot set ${name}, which is up to the download`);
    const earlier = name in headers ? headers[name] + (name === "cookie" ? "; " : ", ") : "";
    headers[name] = earlier + value.replace(/^[ \t]+|[ \t]+$/g, "");
  }
  return headers;
}

/** NaN if it is none. RFC 9110 section 5.6.7: the form `Sun Nov  6 08:49:37 1994` names no zone, and means GMT. */
export const timeOf = (date = ""): number => Date.parse(/:\d\d \d{4}$/.test(date) ? `${date} GMT` : date);

/** The value of `Authorization` or `Proxy-Authorization` for a URL's `user:password@`. */
export function basicLogin({ username, password }: URL): string | undefined {
  if (username === "" && password === "") return undefined;
  return `Basic ${Buffer.from(`${percentDecoded(username)}:${percentDecoded(password)}`).toString("base64")}`;
}
