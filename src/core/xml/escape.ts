const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};
const IN_TEXT = /[&<>\r]/g;
const IN_ATTRIBUTE = /[&<"\t\n\r]/g;

const escapeOne = (character: string): string => ESCAPES[character];

/** Text as it must be written to be read back the same. */
export function escapeText(text: string): string {
  return text.replace(IN_TEXT, escapeOne);
}

/** ` name="value"`, with the space before it. */
export function attributeMarkup(name: string, value: string): string {
  return ` ${name}="${value.replace(IN_ATTRIBUTE, escapeOne)}"`;
}

export function declarationMarkup(prefix: string, uri: string): string {
  return attributeMarkup(prefix === "" ? "xmlns" : `xmlns:${prefix}`, uri);
}
