// What a caller of the library hands to an expression, and gets back.

import type { OptionNames } from "../base/index.ts";
import { Fault, MappingError, UsageError } from "../base/index.ts";
import { Decimal } from "./decimal.ts";
import type { Namespaces } from "./name-test.ts";
import { type Atom, Sequence, type Value } from "./value.ts";

export type Scalar = string | number | boolean;

export interface XPathOptions {
  /** From prefix to URI. A prefix that is not here matches as it is written. */
  namespaces?: Namespaces;
  /** By name, without the `$`. */
  variables?: Readonly<Record<string, Scalar | readonly Scalar[]>>;
}

export const XPATH_OPTIONS: OptionNames<XPathOptions> = { namespaces: true, variables: true };

const isScalar = (value: unknown): boolean => ["string", "number", "boolean"].includes(typeof value);

export function checkXPathArguments(xpath: string, { namespaces = {}, variables = {} }: XPathOptions): void {
  if (typeof xpath !== "string") throw new UsageError("the XPath expression must be a string");
  for (const [prefix, uri] of Object.entries(namespaces)) {
    if (prefix === "") throw new UsageError("a namespace needs a prefix", "bare names match in a default namespace");
    if (typeof uri !== "string") throw new UsageError(`the namespace of the prefix ${prefix} must be a string`);
  }
  for (const [name, value] of Object.entries(variables)) {
    if (Array.isArray(value) ? value.every(isScalar) : isScalar(value)) continue;
    throw new UsageError(`the variable $${name} must be a string, a number, a boolean or an array of those`);
  }
}

/** A number is the decimal that it is written as, so that `$a + $b` is as exact as `0.1 + 0.2`. */
const atomOf = (value: Scalar): Atom =>
  typeof value === "number" && Number.isFinite(value) ? Decimal.of(value) : value;

export function variablesOf({ variables = {} }: XPathOptions): Map<string, Value> {
  const values = new Map<string, Value>();
  for (const [name, value] of Object.entries(variables)) {
    values.set(name, typeof value === "object" ? new Sequence(value.map(atomOf)) : atomOf(value));
  }
  return values;
}

export function scalarOf(atom: Atom): Scalar {
  return atom instanceof Decimal ? atom.toNumber() + 0 : atom;
}

/** Runs an evaluation whose faults have no place in an input. */
export function evaluating<T>(evaluate: () => T): T {
  try {
    return evaluate();
  } catch (error) {
    throw error instanceof Fault ? new MappingError(error.code, error.message, { hint: error.hint }) : error;
  }
}
