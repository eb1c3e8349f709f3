import { Fault } from "../base/index.ts";

export interface Declaration {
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

export function parseDeclaration(text: string): Declaration {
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
