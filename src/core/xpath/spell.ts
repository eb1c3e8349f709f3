// Writes parts of expressions for messages.
import type { NameTest, Step } from "./syntax.ts";

export function nameTestText({ prefix, localName }: NameTest): string {
  return prefix === "" || (prefix === "*" && localName === "*") ? localName : `${prefix}:${localName}`;
}

/** A relative path of children and attributes with no predicate. Any other gives nothing. */
export function plainPathText(steps: readonly Step[]): string | undefined {
  const texts: string[] = [];
  for (const { axis, test, predicates } of steps) {
    if (predicates.length > 0) return undefined;
    if (axis === "self" && test.type === "node") continue;
    if (test.type !== "name" || (axis !== "child" && axis !== "attribute")) return undefined;
    texts.push((axis === "attribute" ? "@" : "") + nameTestText(test));
  }
  return texts.join("/") || ".";
}

/** XPath 1.0 has no escapes. */
export function literalText(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.replaceAll("'", `', "'", '`)}')` : `"${text}"`;
}
