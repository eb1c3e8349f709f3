// Compiles the lookups of a mapping, and checks the calls that use them.
import { Fault } from "../../base/index.ts";
import type { CallExpression, Constants } from "../../xpath/index.ts";
import { badXPath, calls, parseXPath, staticType, unknownWord } from "../../xpath/index.ts";
import type { LoadedMapping } from "./load.ts";
import type { LookupMapping } from "./mapping.ts";
import type { ColumnModel, LookupModel } from "./model.ts";
import { isFiltered, parseRecords, RECORD_VARIABLES, refuseLast } from "./record-paths.ts";

/** Reports a Fault at one of the keys of a lookup. */
type AtKey = <T>(key: string, read: () => T) => T;

export function compileLookup(loaded: LoadedMapping, name: string, constants: Constants, at: AtKey): LookupModel {
  const { namespaces = {}, lookups = {} } = loaded.mapping;
  const written = lookups[name];
  const { rows, key = "''", value = ".", file } = written;
  const selector = at("rows", () => parseRecords(rows, namespaces, { constants }));
  const columns = Object.entries({ key, value }).map(([column, path]) =>
    at(column, (): ColumnModel => {
      const expression = parseXPath(path, RECORD_VARIABLES, { constants });
      refuseLast(expression);
      if (isFiltered({ selector }) && calls(expression, "position"))
        throw new Fault("bad-xpath", "position() works in a lookup only if its rows have no predicate");
      return { name: column, options: { path }, expression };
    }),
  );
  const plain = { isOne: false, isOptional: false, isGroup: false, split: [], key: [], ignore: [], children: [] };
  const table = { ...plain, name, rows, selector, namespaces, columns };
  return { name, written, file: file && loaded.resolve(file), table };
}

/** The lookup that a call names. `at` is where its first argument starts. */
export function lookupCalled(
  lookups: Record<string, LookupMapping>,
  { args: [literal, key] }: CallExpression,
  at: number,
): string {
  if (literal.type !== "string") throw badXPath("lookup() takes the name of a lookup first, in quotes", at);
  const name = literal.value;
  if (!Object.hasOwn(lookups, name)) {
    const { message, hint } = unknownWord("lookup", name, Object.keys(lookups), at);
    throw badXPath(message, at, hint ?? "define it under lookups, at the top of the mapping");
  }
  if ((key === undefined) === (lookups[name].key === undefined)) return name;
  if (key === undefined) throw badXPath(`the lookup ${name} needs a key`, at, `write lookup('${name}', PATH)`);
  const hint = `give it a key, or write lookup('${name}')`;
  throw badXPath(`the lookup ${name} has no key, so it is a single value`, at, hint);
}

/** A column that only looks nodes up takes each as a match, so that `many` applies and the kernel finds the keys. */
export function withLookup(column: ColumnModel): ColumnModel {
  const { expression, options } = column;
  if (expression.type !== "call" || expression.name !== "lookup" || options.type === "xml") return column;
  const [name, keys] = expression.args;
  const takesNodes = name.type === "string" && keys !== undefined && staticType(keys) === "nodes";
  return takesNodes ? { ...column, lookup: name.value, expression: keys } : column;
}
