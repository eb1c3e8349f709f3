// Variables and namespaces: what a caller hands to an expression, and gets back.
import { Fault, MappingError, nearest, type OptionNames, option, UsageError } from "../base/index.ts";
import { unknownWord } from "./checks.ts";
import { Decimal } from "./decimal.ts";
import { BY_LOCAL_NAME, type Namespaces } from "./pattern.ts";
import { badXPath } from "./tokens.ts";
import { type Atom, Sequence, type Value } from "./value.ts";

export type Scalar = string | number | boolean;

export interface XPathOptions {
  /** From prefix to URI. A prefix that is not here matches as it is written. */
  namespaces?: Namespaces;
  /** Lets a name without a prefix match in any namespace. */
  localNames?: boolean;
  /** By name, without the `$`. */
  variables?: Readonly<Record<string, Scalar | readonly Scalar[]>>;
}

export const XPATH_OPTIONS: OptionNames<XPathOptions> = { namespaces: true, localNames: true, variables: true };

/** The bindings that names are matched by. */
export const namespacesOf = ({ namespaces, localNames }: XPathOptions): Namespaces | undefined =>
  localNames ? { ...namespaces, ...BY_LOCAL_NAME } : namespaces;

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
  return atom instanceof Decimal ? atom.toNumber() + 0 : typeof atom === "object" ? atom.toString() : atom;
}

/** Runs an evaluation whose faults have no place in an input. */
export function evaluating<T>(evaluate: () => T): T {
  try {
    return evaluate();
  } catch (error) {
    throw error instanceof Fault ? new MappingError(error.code, error.message, { hint: error.hint }) : error;
  }
}

/** Texts by the names of their variables, without the `$`. */
export type Vars = Readonly<Record<string, string>>;

const NOW = "now";

/** The name of the variable that a path consists of, if it does. */
export const wholeVariable = (path: string): string | undefined => /^\$([\w-]+)$/.exec(path)?.[1];

/**
 * The variables whose values are known before any input is read. The parser puts each in as a literal, so that it is
 * never read as XPath, and costs what a literal does.
 */
export class Constants {
  /** Those that the expressions so far have used. */
  readonly used = new Map<string, string>();
  readonly #texts: ReadonlyMap<string, string>;
  readonly #undeclared: readonly string[];

  constructor(given: Vars = {}, defaults: Vars = {}) {
    if (typeof given !== "object" || given === null || Array.isArray(given) || given instanceof Map)
      throw new UsageError('vars must be an object of strings, such as { supplier: "acme" }');
    const entries = Object.entries(given).filter(([, text]) => text !== undefined);
    for (const [name, text] of entries) {
      if (typeof text !== "string") throw new UsageError(`the variable $${name} must be a string`);
    }
    this.#texts = new Map([[NOW, new Date().toISOString()], ...Object.entries(defaults), ...entries]);
    this.#undeclared = entries.map(([name]) => name).filter((name) => name !== NOW && !Object.hasOwn(defaults, name));
  }

  has(name: string): boolean {
    return this.#texts.has(name);
  }

  /** Throws a Fault at `at` if it has no value. `others` are the names that the expression may use besides. */
  textOf(name: string, at: number, others: readonly string[]): string {
    const text = this.#texts.get(name);
    if (text === undefined) {
      const known = [...others, ...Array.from(this.#texts.keys(), (each) => `$${each}`)];
      const { message, hint } = unknownWord("variable", `$${name}`, known, at);
      const ofRows = ["file", "line", "offset"].includes(name)
        ? `xmlx sets $${name} only for rows, as with ${option("rows")}`
        : hint;
      throw badXPath(`${message}: give it a value with ${option("vars", `${name}=VALUE`)}`, at, ofRows);
    }
    this.used.set(name, text);
    return text;
  }

  /** A name that is misspelt would otherwise leave a default in force, and nobody would know. */
  refuseUnused(usedElsewhere: readonly string[]): void {
    const name = this.#undeclared.find((each) => !this.used.has(each) && !usedElsewhere.includes(each));
    if (name === undefined) return;
    const meant = nearest(name, this.used.keys());
    throw new UsageError(
      `the mapping has no variable ${name} that ${option("vars")} can set`,
      meant === undefined ? "leave it out, or list it under vars in the mapping" : `did you mean ${meant}?`,
    );
  }
}
