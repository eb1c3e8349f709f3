// Parses the expressions of a checked mapping, and settles its names. The result is the model.

import { Fault, nearest, plural, quote } from "../../base/index.ts";
import { loadPicomatch } from "../../base/platform/libraries.ts";
import type { SelectorPattern } from "../../engine/index.ts";
import { isSplitPath, splitTerms } from "../../tree/index.ts";
import {
  BY_LOCAL_NAME,
  badXPath,
  type CallExpression,
  Constants,
  calls,
  checkNodes,
  type Expression,
  mayComputeNumber,
  mayGiveNodes,
  type Namespaces,
  parseXPath,
  staticType,
  unknownWord,
  type Vars,
  type Vocabulary,
  variablesIn,
} from "../../xpath/index.ts";
import type { LoadedMapping } from "./load.ts";
import { parseMapKey, readingOf } from "./map-key.ts";
import type { ColumnMapping, DeletesMapping, LookupMapping, Mapping } from "./mapping.ts";
import type { MistakeReporter } from "./mistakes.ts";
import type { ColumnModel, LookupModel, MappingModel, Split, TableModel, Variant } from "./model.ts";
import { isFiltered, parseRecords, RECORD_VARIABLES, refuseLast, refuseUnnested, withNested } from "./record-paths.ts";
import { MISPLACED_VARIANTS } from "./validate.ts";

/** Reports a Fault at one of the keys of a column or a lookup. */
type AtKey<Key = keyof ColumnMapping> = <T>(key: Key, read: () => T) => T;

export const namespacesIn = ({ namespaces }: Mapping, outer: Namespaces): Namespaces => ({
  ...outer,
  ...(namespaces === "ignore" ? BY_LOCAL_NAME : namespaces),
});

function compileLookup(
  loaded: LoadedMapping,
  name: string,
  constants: Constants,
  outer: Namespaces,
  at: AtKey<string>,
): LookupModel {
  const { lookups = {} } = loaded.mapping;
  const namespaces = namespacesIn(loaded.mapping, outer);
  const written = lookups[name];
  const { rows = "", key = "''", value = ".", file } = written;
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
  const plain = { isOne: false, isOptional: false, isGroup: false, key: [], ignore: [], children: [] };
  const table = { ...plain, name, rows, selector, namespaces, columns };
  return { name, written, file: file && loaded.lookupFile(name), table };
}

/** The lookup that a call names. `at` is where its first argument starts. */
function lookupCalled(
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

/** For the path `lookup('brand', brandId)`, each `brandId` is a match. So `many` applies, and the kernel finds the keys. */
function withLookup(column: ColumnModel): ColumnModel {
  const { expression, options } = column;
  if (expression.type !== "call" || expression.name !== "lookup" || options.type === "xml") return column;
  const [name, keys] = expression.args;
  const takesNodes = name.type === "string" && keys !== undefined && staticType(keys) === "nodes";
  return takesNodes ? { ...column, lookup: name.value, expression: keys } : column;
}

const CHILD_VARIABLES = [...RECORD_VARIABLES, "parent"];

/** What a table takes from those around it. */
interface Inherited {
  readonly namespaces: Namespaces;
  readonly nulls: readonly string[];
  readonly ignore: readonly Expression[];
  readonly isChild: boolean;
  /** It or a table around it is recursive, which gives it `$depth`. */
  readonly hasDepth: boolean;
}

const variablesOf = ({ isChild, hasDepth }: Inherited): string[] => [
  ...(isChild ? CHILD_VARIABLES : RECORD_VARIABLES),
  ...(hasDepth ? ["depth"] : []),
];

/** Stands for the path or the rows that a variant does not give. It reads nothing, and is never evaluated. */
const NOTHING: Expression = { type: "string", value: "" };

const filesPattern = (globs: readonly string[]): string =>
  globs.map((glob) => loadPicomatch().makeRe(glob, { dot: true, nonegate: true }).source).join("|");

/** In `price * 2`, XPath reads `1.234` as a fraction before `groupMark: "."` could apply. */
function refuseMarksOnArithmetic(expression: Expression, { decimalMark, groupMark }: ColumnMapping): void {
  if ((decimalMark ?? groupMark) === undefined || !mayComputeNumber(expression)) return;
  throw new Fault("bad-mapping", "decimalMark and groupMark do not apply to the numbers that a path computes with", {
    hint: "leave them out, and convert each operand: translate(price, ',.', '.') reads 1.234,5",
  });
}

function checkDeletes({ key }: TableModel, paths: readonly string[], isChild: boolean): void {
  if (isChild) {
    throw new Fault("bad-mapping", "deletes belongs to a top table", { hint: "child rows go with their parent's row" });
  }
  if (key.length === 0) throw new Fault("bad-mapping", "deletes needs a key", { hint: "add key: COLUMN to the table" });
  if (paths.length === key.length) return;
  const message = `the key has ${plural(key.length, "column")}, and deletes gives ${plural(paths.length, "path")}`;
  throw new Fault("bad-mapping", message, { hint: `give a path for each of ${key.join(", ")}, in that order` });
}

function defaultName(selector: readonly SelectorPattern[], split: Split | undefined): string {
  const name = selector[0].steps.at(-1)?.test.localName ?? "*";
  if (name !== "*") return name;
  const test = split?.path?.type === "path" ? split.path.steps.at(-1)?.test : undefined;
  return test?.type === "name" && test.localName !== "*" ? test.localName : (split?.names.at(-1) ?? "rows");
}

/** The options of a run that bear on its mapping. */
export interface MappingChoices {
  readonly vars?: Vars;
  readonly localNames?: boolean;
  /** A variable that this expression uses need not be in the mapping. */
  readonly follow?: string;
}

class MappingCompiler {
  readonly #loaded: LoadedMapping;
  /** The name of each table, with where it is written. */
  readonly #names = new Map<string, string>();
  /** The markers of each `deletes`, as top tables of their own. */
  readonly #markerTables: TableModel[] = [];
  readonly #usedLookups = new Set<string>();
  readonly #constants: Constants;
  readonly #vocabulary: Vocabulary;
  /** The variant that is being compiled. */
  #variant: Variant | undefined;
  #mistake: MistakeReporter;

  /** What holds around the whole mapping. */
  readonly #namespaces: Namespaces;

  constructor(loaded: LoadedMapping, { vars, localNames }: MappingChoices) {
    this.#namespaces = localNames ? BY_LOCAL_NAME : {};
    this.#loaded = loaded;
    this.#mistake = loaded.mistake;
    const constants = new Constants(vars, loaded.mapping.vars);
    this.#constants = constants;
    this.#vocabulary = {
      constants: {
        has: (name) => constants.has(name),
        textOf: (name, ...place) =>
          name === "variant" && this.#variant !== undefined ? this.#variant.name : constants.textOf(name, ...place),
      },
      useLookup: (call, at) => this.#usedLookups.add(lookupCalled(loaded.mapping.lookups ?? {}, call, at)),
    };
  }

  compile(usedElsewhere: readonly string[]): MappingModel {
    const [loaded, constants] = [this.#loaded, this.#constants];
    // A mapping may have a `line` of its own, which then counts.
    for (const name of CHILD_VARIABLES) if (name !== "line") this.#reserve(name);
    const written = Object.entries(loaded.mapping.lookups ?? {});
    const lookups = written
      .filter(([, { rows }]) => rows !== undefined)
      .map(([name]) =>
        compileLookup(loaded, name, constants, this.#namespaces, (key, read) =>
          this.#at([], ["lookups", name, key], read),
        ),
      );
    const sheets = written
      .filter(([, { rows }]) => rows === undefined)
      .map(([name, written]) => ({ name, written, file: loaded.lookupFile(name) }));
    const tops = this.#tops();
    constants.refuseUnused(usedElsewhere);
    const isUsed = ({ name }: { name: string }): boolean => this.#usedLookups.has(name);
    return {
      tops: [...tops, ...this.#markerTables],
      lookups: lookups.filter(isUsed),
      sheets: sheets.filter(isUsed),
      vars: Object.fromEntries(constants.used),
    };
  }

  #reserve(name: string): void {
    if (!Object.hasOwn(this.#loaded.mapping.vars ?? {}, name)) return;
    const details = { hint: "give the variable another name", onKey: true };
    throw this.#loaded.mistake(["vars", name], `$${name} is set by xmlx for each row`, details);
  }

  #tops(): TableModel[] {
    const { mapping } = this.#loaded;
    const outermost: Inherited = {
      namespaces: this.#namespaces,
      nulls: [],
      ignore: [],
      isChild: false,
      hasDepth: false,
    };
    if ((mapping.rows ?? mapping.split ?? mapping.variants) !== undefined) return this.#top(mapping, [], outermost);
    const inherited = this.#inherit(mapping, [], outermost);
    return this.#loaded.tableOrder([]).flatMap((key) => this.#top(mapping.tables?.[key] ?? {}, [key], inherited));
  }

  /** A top table, or one for each of its variants. */
  #top(table: Mapping, path: readonly string[], outer: Inherited): TableModel[] {
    const variants = this.#loaded.variants(path);
    if (variants.length === 0) return [this.#table(table, path, outer)];
    this.#reserve("variant");
    const models: TableModel[] = [];
    let name = table.name ?? path.at(-1);
    for (const { name: own, table: laid, mistake } of variants) {
      const files = laid.files === undefined ? undefined : filesPattern([laid.files].flat());
      [this.#variant, this.#mistake] = [{ name: own, isAlone: variants.length === 1, files }, mistake];
      // Without a name, the table has that of its own record, or else of the first variant's.
      const { rows = laid.rows ?? "/*", split = laid.split } = table;
      name ??= this.#at(path, ["rows"], () =>
        defaultName(this.#rows(rows, this.#inherit(laid, path, outer)).selector, this.#split({ split })),
      );
      models.push(this.#table({ ...laid, name }, path, outer));
    }
    [this.#variant, this.#mistake] = [undefined, this.#loaded.mistake];
    return models;
  }

  /** Reports a Fault at the key that was being read. */
  #at<T>(tablePath: readonly string[], keys: readonly (string | number)[], read: () => T): T {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const path = [...tablePath.flatMap((name) => ["tables", name]), ...keys];
      throw this.#mistake(path, error.message, error);
    }
  }

  #inherit(table: Mapping, path: readonly string[], outer: Inherited): Inherited {
    const ignore = (table.ignore ?? []).map((text, i) =>
      this.#at(path, ["ignore", i], () => parseXPath(text, [], this.#vocabulary)),
    );
    return {
      namespaces: namespacesIn(table, outer.namespaces),
      nulls: [...outer.nulls, ...(table.nulls ?? [])],
      ignore: [...outer.ignore, ...ignore],
      isChild: outer.isChild,
      hasDepth: outer.hasDepth || table.recursive === true,
    };
  }

  #children({ tables = {} }: Mapping, path: readonly string[], inherited: Inherited): TableModel[] {
    return this.#loaded.tableOrder(path).map((key) => this.#table(tables[key], [...path, key], inherited));
  }

  #table(table: Mapping, path: readonly string[], outer: Inherited): TableModel {
    const inherited = this.#inherit(table, path, outer);
    const { namespaces, ignore } = inherited;
    const { rows = "/*", group = false, one = false, optional = false, columns: written = {} } = table;
    if (one && !outer.isChild) {
      this.#at(path, ["one"], () => {
        throw new Fault("bad-mapping", "one applies only to a child table", { hint: "remove it" });
      });
    }
    if (table.variants !== undefined) {
      this.#at(path, ["variants"], () => {
        throw new Fault("bad-mapping", MISPLACED_VARIANTS);
      });
    }
    if (table.recursive) this.#reserve("depth");
    const split = this.#at(path, ["split"], () => this.#split(table));
    const source =
      outer.isChild && table.rows === undefined
        ? { selector: [], expression: NOTHING, isAbsent: true }
        : this.#at(path, ["rows"], () => this.#rows(rows, { ...inherited, hasDepth: outer.hasDepth }, table.recursive));
    const name = table.name ?? path.at(-1) ?? defaultName(source.selector, split);
    this.#at(path, table.name === undefined ? [] : ["name"], () => this.#claim(name, path));
    const columns = this.#loaded.columnOrder(path).map((column) => {
      const options = written[column];
      const isBare = typeof options === "string";
      const at: AtKey = (key, read) => this.#at(path, ["columns", column, ...(isBare ? [] : [key])], read);
      return this.#column(column, isBare ? { path: options } : options, inherited, at);
    });
    const key = this.#at(path, ["key"], () => this.#key(table.key ?? [], columns));
    const children = this.#children(table, path, { ...inherited, ignore: [], isChild: true });
    this.#at(path, ["tables"], () => {
      const clash = children.find((child) => columns.some((column) => column.name === child.name));
      if (clash) throw new Fault("bad-mapping", `${quote(clash.name)} names both a column and a child table`);
    });
    const model = {
      name,
      rows,
      ...source,
      variant: this.#variant,
      isRecursive: table.recursive,
      isOne: one,
      isOptional: optional || "isAbsent" in source,
      isGroup: group,
      split,
      namespaces,
      key,
      ignore,
      columns,
      children,
    };
    if (table.deletes !== undefined)
      this.#markerTables.push(this.#markers(table.deletes, model, path, { ...inherited, hasDepth: false }));
    return model;
  }

  #split({ split = [], keepEmpty: keepsEmpty = false }: Mapping): Split | undefined {
    if (isSplitPath(split)) {
      const path = parseXPath(split, [], this.#vocabulary);
      checkNodes(path, "split", 0);
      return { text: split, path, names: [], keepsEmpty };
    }
    const names = splitTerms(split);
    if (names.includes("")) {
      throw new Fault("bad-mapping", "split takes a path such as ./line, or names joined by dots, such as album.songs");
    }
    return names.length === 0 ? undefined : { text: names.join("."), path: undefined, names, keepsEmpty };
  }

  #markers({ rows, key }: DeletesMapping, table: TableModel, path: readonly string[], outer: Inherited): TableModel {
    const paths = [key].flat();
    const name = `deletes of ${table.name}`;
    this.#at(path, ["deletes"], () => {
      checkDeletes(table, paths, outer.isChild);
      this.#claim(name, [...path, "deletes"]);
    });
    const columns = table.key.map((column, place) => {
      // A marker is read as its key column is, but must not lose some of its keys to `many: first`.
      const { many, ...options } = (table.columns.find((each) => each.name === column) as ColumnModel).options;
      const given = { ...options, many: many === "join" ? many : undefined, path: paths[place] };
      const keys = ["deletes", "key", ...(Array.isArray(key) ? [place] : [])];
      return this.#column(column, given, outer, (_, read) => this.#at(path, keys, read));
    });
    const source = this.#at(path, ["deletes", "rows"], () => this.#rows(rows, outer));
    // Only the key of a marker matters, so the rest of it is not reported as unread.
    const ignore = [...table.ignore, parseXPath(".")];
    return {
      ...table,
      name,
      rows,
      ...source,
      isGroup: false,
      isRecursive: false,
      split: undefined,
      ignore,
      columns,
      children: [],
      deletesFrom: table.name,
    };
  }

  #claim(name: string, path: readonly string[]): void {
    const place = JSON.stringify(path);
    if ((this.#names.get(name) ?? place) !== place) {
      throw new Fault("bad-mapping", `two tables are called ${quote(name)}`, { hint: "give one of them another name" });
    }
    this.#names.set(name, place);
  }

  #rows(
    text: string,
    outer: Inherited,
    isRecursive = false,
  ): Pick<TableModel, "selector" | "expression" | "withNested"> {
    if (!outer.isChild) {
      const selector = parseRecords(text, outer.namespaces, this.#vocabulary);
      if (isRecursive) refuseUnnested(selector);
      return { selector };
    }
    const expression = parseXPath(text, variablesOf(outer), this.#vocabulary);
    const type = staticType(expression);
    if (type === "any" || mayGiveNodes(expression))
      return { selector: [], expression, withNested: isRecursive ? withNested(expression) : undefined };
    throw new Fault("bad-xpath", `rows has to select nodes, but this gives a ${type === "items" ? "sequence" : type}`);
  }

  #column(name: string, given: Partial<ColumnMapping>, inherited: Inherited, at: AtKey): ColumnModel {
    const { nulls, isChild } = inherited;
    const options = { ...given, path: given.path ?? "", nulls: [...nulls, ...(given.nulls ?? [])] };
    if (given.path === undefined) {
      return { name, options: { ...options, optional: true }, expression: NOTHING, isAbsent: true };
    }
    if (options.path.startsWith("#") && options.key === undefined) {
      const mapKey = at("path", () => parseMapKey(options.path));
      return { name, options, mapKey, expression: readingOf(mapKey) };
    }
    const parse = (key: "path" | "key" | "value"): Expression =>
      at(key, () => parseXPath(options[key] ?? ".", variablesOf(inherited), this.#vocabulary));
    const expression = parse("path");
    if (!isChild) at("path", () => refuseLast(expression));
    if (options.key === undefined) {
      at("path", () => refuseMarksOnArithmetic(expression, options));
      return withLookup({ name, options, expression });
    }
    at("path", () => checkNodes(expression, "many: map", 0));
    const entry = { key: parse("key"), value: parse("value") };
    at("value", () => refuseMarksOnArithmetic(entry.value, options));
    return { name, options, expression, entry };
  }

  #key(given: string | readonly string[], columns: readonly ColumnModel[]): string[] {
    const names = [...new Set([given].flat())];
    for (const name of names) {
      const column = columns.find((each) => each.name === name);
      const many = column?.options.many;
      if (many === "list" || many === "map") throw new Fault("bad-mapping", `the key ${quote(name)} is a ${many}`);
      if (column?.options.compare === false)
        throw new Fault("bad-mapping", `the key ${quote(name)} has compare: false, but rows are matched by it`);
      if (column !== undefined) continue;
      const meant = nearest(
        name,
        columns.map((each) => each.name),
      );
      const hint = meant === undefined ? "a key names columns of its own table" : `did you mean ${meant}?`;
      throw new Fault("bad-mapping", `the key ${quote(name)} is not a column`, { hint });
    }
    return names;
  }
}

/** Throws a MappingError for a mistake in an expression, a name or a key. */
export function compileMapping(loaded: LoadedMapping, choices: MappingChoices = {}): MappingModel {
  return new MappingCompiler(loaded, choices).compile(variablesIn(String(choices.follow ?? "")));
}
