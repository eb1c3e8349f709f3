// XPath counts characters, where JavaScript counts UTF-16 units.
const SURROGATE = /[\ud800-\udfff]/;

export function stringLength(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let length = 0;
  for (const _ of text) length++;
  return length;
}

/** XPath 1.0 section 4.2: the characters from position `start`, counted from 1. Both numbers are rounded. */
export function substring(text: string, start: number, length?: number): string {
  const from = Math.max(Math.round(start), 1) - 1;
  const to = length === undefined ? text.length : Math.round(start) + Math.round(length) - 1;
  if (!(from < to)) return "";
  return SURROGATE.test(text) ? [...text].slice(from, to).join("") : text.slice(from, to);
}

export function substringBefore(text: string, mark: string): string {
  return text.slice(0, Math.max(text.indexOf(mark), 0));
}

export function substringAfter(text: string, mark: string): string {
  const index = text.indexOf(mark);
  return index < 0 ? "" : text.slice(index + mark.length);
}

/** What stands between XML's whitespace. */
export function words(text: string): string[] {
  return text.match(/[^ \t\r\n]+/g) ?? [];
}

export function normalizeSpace(text: string): string {
  return /[\t\r\n]|^ | $| {2}/.test(text) ? words(text).join(" ") : text;
}

/** A `translate` that keeps its table for as long as it is given the same characters. */
export function createTranslate(): (text: string, from: string, to: string) => string {
  const table = new Map<string, string>();
  let lastFrom = "";
  let lastTo = "";
  return (text, from, to) => {
    if (from !== lastFrom || to !== lastTo) {
      [lastFrom, lastTo] = [from, to];
      table.clear();
      const replacements = [...to];
      for (const [index, character] of [...from].entries()) {
        if (!table.has(character)) table.set(character, replacements[index] ?? "");
      }
    }
    let result = "";
    for (const character of text) result += table.get(character) ?? character;
    return result;
  };
}
