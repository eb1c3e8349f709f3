import { addEntry, checkNesting, type Dictionary, type Written } from "./written.ts";

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[^\s,:[\]{}]+/g;

/** Reads strict JSON, which spares loading the YAML parser. Gives undefined for any other text. */
export function fromJson(text: string): Written | undefined {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  // The text is known to be sound, so commas and colons say nothing new.
  const tokens = [...text.matchAll(TOKEN)];
  let next = 0;

  function read(depth: number): Written {
    const { 0: token, index: start } = tokens[next++];
    checkNesting(depth, start);
    if (token === "[") {
      const items: Written[] = [];
      while (tokens[next][0] !== "]") items.push(read(depth + 1));
      next++;
      return { kind: "list", items, start };
    }
    if (token === "{") {
      const dictionary: Dictionary = { kind: "dictionary", entries: new Map(), start };
      while (tokens[next][0] !== "}") {
        const key = tokens[next++];
        addEntry(dictionary, JSON.parse(key[0]), { keyStart: key.index, value: read(depth + 1) });
      }
      next++;
      return dictionary;
    }
    const value: string | number | boolean | null = JSON.parse(token);
    return { kind: "scalar", value, text: typeof value === "string" ? value : token, start };
  }

  return read(0);
}
