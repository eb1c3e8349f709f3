import { compileXPath } from "../../../src/core/xpath/compile.ts";
import { Decimal } from "../../../src/core/xpath/decimal.ts";
import { parseXPath } from "../../../src/core/xpath/parse.ts";
import { atomsOf, isAtom } from "../../../src/core/xpath/value.ts";
import { MemoryCursor } from "./memory-cursor.js";

/** The evaluator's own value. Paths start from the top element, or with several documents from each of them. */
export function evaluate(xpath, cursor, { variables = {}, ...options } = {}) {
  const roots = cursor.roots.length > 1 ? cursor.roots : undefined;
  const current = cursor.firstElement(0);
  const scope = { cursor, roots, current, variables: new Map(Object.entries(variables)) };
  return compileXPath(parseXPath(xpath, Object.keys(variables)), options)(scope, current, 1, 1);
}

/** The value as plain data: nodes as a list of their string values, and an exact number as a double. */
export function ask(xpath, documents, options) {
  const cursor = new MemoryCursor(...[documents].flat());
  const value = evaluate(xpath, cursor, options);
  const plain = (atom) => (atom instanceof Decimal ? atom.toNumber() : atom);
  return value === null || isAtom(value) ? plain(value) : atomsOf(value, cursor).map(plain);
}

export function faultOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("expected a fault");
}
