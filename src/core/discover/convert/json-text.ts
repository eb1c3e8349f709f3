import { Fault, option } from "../../base/index.ts";

/** What `JSON.stringify` gives for plain data, with a list of its own in place of the stack. */
function deepJsonText(top: unknown): string {
  const pieceOf = (value: unknown): object | string =>
    typeof value === "object" && value !== null ? value : JSON.stringify(value);
  let text = "";
  /** Arrays and objects, and text that is ready. */
  const pending = [pieceOf(top)];
  for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
    if (typeof piece === "string") {
      text += piece;
      continue;
    }
    const isArray = Array.isArray(piece);
    const entries = Object.entries(piece);
    text += isArray ? "[" : "{";
    pending.push(isArray ? "]" : "}");
    for (let i = entries.length - 1; i >= 0; i--) {
      const [key, value] = entries[i];
      pending.push(pieceOf(value), `${i > 0 ? "," : ""}${isArray ? "" : `${JSON.stringify(key)}:`}`);
    }
  }
  return text;
}

/** A record as JSON, at any depth. `JSON.stringify` runs out of stack after a few thousand levels. */
export function jsonText(value: unknown): string {
  for (const write of [JSON.stringify, deepJsonText]) {
    try {
      return write(value);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw new Fault("record-too-large", "this record is too large for JSON of this shape", {
    hint: `take a smaller element for ${option("rows")}`,
  });
}
