// What may be typed at a place in a mapping. Keys come from the core's schema, functions from its table, and paths from
// the input's structure.
import { isMap, isPair, isScalar, type Scalar, visit } from "yaml";
import { examplesOf, type Facts, pathsBelow, selectorOf, xpathOf } from "../../core/discover/index.ts";
import { mappingJsonSchema, namespacesIn, RECORD_VARIABLES } from "../../core/ingest/index.ts";
import { FUNCTIONS, type Namespaces } from "../../core/xpath/index.ts";
import { type Keys, MappingDocument } from "./document.ts";
import { type Data, dataOf, outlineOf, recordsNamed, selectedBy, soundMapping, type Workplace } from "./outline.ts";

export interface Offer {
  readonly label: string;
  readonly detail?: string;
  readonly info?: string;
  /** Higher comes first, among those that match equally well. */
  readonly boost?: number;
}

export interface Offers {
  /** An offer takes the place of all the word around the cursor. */
  readonly from: number;
  readonly to: number;
  /** What follows a key. */
  readonly suffix?: string;
  /** The value that the word is in, if that has no quotes. An offer may need them. */
  readonly bare?: { readonly from: number; readonly to: number };
  readonly offers: readonly Offer[];
}

interface Schema {
  readonly $ref?: string;
  readonly anyOf?: readonly Schema[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | false;
  readonly definitions?: Readonly<Record<string, Schema>>;
  readonly enum?: readonly string[];
  readonly const?: string;
  readonly type?: string;
  readonly description?: string;
}

const MOST_PATHS = 2000;
/** Stands at the cursor while the text is parsed. */
const CURSOR = "\ue000";
const WORD_BEFORE = /[\p{L}\p{N}_.:@$*-]*$/u;
const WORD_AFTER = /^(?:[\p{L}\p{N}_.-]|:(?=[\p{L}_]))*/u;

/** The forms that a value may have. An item of a list is completed as the list's value would be. */
function formsOf(schema: Schema | false | undefined, root: Schema): Schema[] {
  if (!schema) return [];
  const target = schema.$ref === "#" ? root : root.definitions?.[schema.$ref?.split("/").at(-1) ?? ""];
  return [schema, ...[target, schema.items, ...(schema.anyOf ?? [])].flatMap((inner) => formsOf(inner, root))];
}

/** Follows keys down the schema. `shape` has `*` for each name that the user chose: `tables/*\/columns/*\/path`. */
function follow(keys: Keys): { forms: Schema[]; shape: string } {
  const root = mappingJsonSchema() as Schema;
  let forms = formsOf(root, root);
  const steps = keys.map((key) => {
    const known = forms.flatMap(({ properties = {} }) => (Object.hasOwn(properties, key) ? properties[key] : []));
    forms = (known.length > 0 ? known : forms.map((form) => form.additionalProperties)).flatMap((form) =>
      formsOf(form, root),
    );
    return known.length > 0 ? key : "*";
  });
  return { forms, shape: steps.join("/") };
}

interface Spot {
  /** Those that lead to the value, or to the map that the key is in. */
  readonly keys: Keys;
  readonly isKey: boolean;
  readonly scalar: Scalar;
  readonly siblings: readonly string[];
}

function spotIn({ yaml }: MappingDocument): Spot | undefined {
  let spot: Spot | undefined;
  visit(yaml, {
    Scalar(role, scalar, path) {
      if (!String(scalar.value).includes(CURSOR)) return;
      const keys = path.filter(isPair).map(({ key }) => String(key));
      const map = path.findLast(isMap);
      const siblings = (map?.items ?? []).flatMap(({ key }) => (isScalar(key) ? String(key) : []));
      spot = { keys: role === "key" ? keys.slice(0, -1) : keys, isKey: role === "key", scalar, siblings };
    },
  });
  return spot;
}

/** Where the path starts that ends with the text. It passes over whole predicates: `a + b[c]/` gives the index of `b`. */
function pathStart(text: string): number {
  let [start, depth] = [text.length, 0];
  for (; start > 0; start--) {
    const character = text[start - 1];
    if (character === "]") depth++;
    else if (depth > 0) depth -= Number(character === "[");
    else if (!/[\p{L}\p{N}_.:@*/-]/u.test(character)) break;
  }
  return start;
}

/** What the next step starts from, after this much of an expression: `a/`, `../`, or inside a predicate `a[`. */
function contextAfter(text: string, rows: readonly Facts[], namespaces: Namespaces): readonly Facts[] {
  const start = pathStart(text);
  let unclosed = text.slice(0, start);
  for (let last = ""; last !== unclosed; )
    [last, unclosed] = [unclosed, unclosed.replace(/\[[^[\]]*\]/g, (all) => "_".repeat(all.length))];
  const open = unclosed.lastIndexOf("[");
  const from = open < 0 ? rows : contextAfter(`${text.slice(0, open)}/`, rows, namespaces);
  return selectedBy(`${text.slice(start)}.`, from, namespaces);
}

function pathOffer(label: string, facts: Facts, depth: number): Offer {
  const [info] = examplesOf(facts, { maxExamples: 1, exampleLength: 120 });
  return { label, info, detail: facts.repeats ? "repeats" : undefined, boost: -Math.min(depth, 20) };
}

function pathsFrom(context: readonly Facts[]): Offer[] {
  const offers = context.flatMap((from) =>
    [...pathsBelow(from)].map((facts) => {
      const steps = facts.line.slice(from.line.length);
      return pathOffer(xpathOf(steps), facts, steps.length);
    }),
  );
  const distinct = [...new Map(offers.map((offer) => [offer.label, offer])).values()];
  return distinct.sort((a, b) => (b.boost ?? 0) - (a.boost ?? 0)).slice(0, MOST_PATHS);
}

/** For the `rows` of a top table or a lookup, which start anywhere. */
function recordOffers(head: string, top: Facts, namespaces: Namespaces): Offer[] {
  const isElement = ({ label }: Offer): boolean => !label.includes("@");
  const above = head.slice(pathStart(head), -1);
  if (head.endsWith("/")) {
    const outer = above === "" ? [top] : [...pathsBelow(top)].filter((facts) => facts.path.endsWith(above));
    return pathsFrom(outer.length > 0 ? outer : recordsNamed(above, top, namespaces)).filter(isElement);
  }
  const elements = [...pathsBelow(top)].filter(({ isAttribute }) => !isAttribute).slice(0, MOST_PATHS);
  const names = new Map(
    elements.map((facts) => [facts.name, pathOffer(xpathOf([facts]), facts, facts.repeats ? 0 : 1)]),
  );
  return [...names.values(), ...elements.map((facts) => pathOffer(selectorOf(facts), facts, 20))];
}

const valueAt = (data: Data, keys: Keys): unknown => keys.reduce<unknown>((outer, key) => dataOf(outer)[key], data);
const namesAt = (data: Data, keys: Keys): Offer[] =>
  Object.keys(dataOf(valueAt(data, keys))).map((label) => ({ label }));

/** What is being typed, and what is known around it. */
interface Typing {
  readonly keys: Keys;
  readonly shape: string;
  /** Of the value, before the word. */
  readonly head: string;
  readonly word: string;
  /** What is written, and the same with all that it extends. */
  readonly written: Data;
  readonly mapping: Data;
  readonly top: Facts | undefined;
  readonly isExplicit: boolean;
}

/** The paths that a value starts from. It is `records` for a selector, and undefined if the value is no expression. */
function startOf(
  { keys, shape, written, mapping, top }: Typing,
  namespaces: Namespaces,
): readonly Facts[] | "records" | undefined {
  const tables = top === undefined ? [] : outlineOf(mapping, top);
  const rowsAt = (at: Keys): Facts[] =>
    tables.flatMap((table) =>
      [table.keys, table.frameKeys].some((each) => String(each) === String(at)) ? table.rows : [],
    );
  const sibling = (key: string): unknown =>
    [written, mapping].map((data) => valueAt(data, [...keys.slice(0, -1), key])).find(Boolean);
  if (/(^lookups\/\*|deletes)\/rows$/.test(shape)) return "records";
  if (/^lookups\/\*\/(key|value)$|deletes\/key$/.test(shape))
    return top ? recordsNamed(sibling("rows"), top, namespaces) : [];
  if (/(^|\/)rows$/.test(shape))
    return rowsAt(keys.slice(0, -3)).length > 0 && keys.at(-3) === "tables" ? rowsAt(keys.slice(0, -3)) : "records";
  if (/(^|\/)ignore$/.test(shape)) return rowsAt(keys.slice(0, -1));
  if (/columns\/\*$/.test(shape)) return rowsAt(keys.slice(0, -2));
  if (/columns\/\*\/path$/.test(shape)) return rowsAt(keys.slice(0, -3));
  if (/columns\/\*\/(key|value)$/.test(shape))
    return selectedBy(sibling("path"), rowsAt(keys.slice(0, -3)), namespaces);
  return undefined;
}

function valueOffers(typing: Typing): Offer[] {
  const { keys, shape, head, word, mapping, top, isExplicit } = typing;
  if (/(^|(tables|variants)\/\*\/)key$/.test(shape)) return namesAt(mapping, [...keys.slice(0, -1), "columns"]);
  const namespaces = keys.reduce<Namespaces>(
    (outer, _, depth) => namespacesIn(dataOf(valueAt(mapping, keys.slice(0, depth))), outer),
    {},
  );
  const start = startOf(typing, namespaces);
  if (start === undefined) return [];
  if (start === "records") return top ? recordOffers(head, top, namespaces) : [];
  if (/lookup\(\s*['"]$/.test(head)) return namesAt(mapping, ["lookups"]);
  if (/['"]/.test(head.replace(/'[^']*'|"[^"]*"/g, ""))) return [];
  if (word.startsWith("$")) {
    const has = (key: string): boolean => keys.some((_, depth) => valueAt(mapping, [...keys.slice(0, depth), key]));
    const own = { parent: keys.includes("tables"), depth: has("recursive"), variant: has("variants"), now: true };
    const names = [...RECORD_VARIABLES, ...Object.entries(own).flatMap(([name, isSet]) => (isSet ? name : []))];
    return [...names, ...Object.keys(dataOf(mapping.vars))].map((name) => ({ label: `$${name}` }));
  }
  const paths = pathsFrom(contextAfter(head, start, namespaces));
  // With no path to offer, Enter after an element's name would take a function that starts like it.
  if (head.endsWith("/") || (paths.length === 0 && !isExplicit)) return paths;
  const functions = [...FUNCTIONS.keys()].filter((name) => name.startsWith(word));
  return [...paths, ...functions.map((name) => ({ label: `${name}()`, detail: "function", boost: -50 }))];
}

export async function complete(
  workplace: Pick<Workplace, "load"> & Partial<Workplace>,
  { mapping: text, index, isExplicit }: { mapping: string; index: number; isExplicit: boolean },
): Promise<Offers | undefined> {
  const [lineStart, lineEnd] = [text.slice(0, index).lastIndexOf("\n") + 1, `${text}\n`.indexOf("\n", index)];
  const [before, after] = [text.slice(lineStart, index), text.slice(index, lineEnd)];
  const word = WORD_BEFORE.exec(before)?.[0] ?? "";
  const [from, to] = [index - word.length, index + (WORD_AFTER.exec(after)?.[0].length ?? 0)];
  if (word.endsWith(":") && before.trim() === word) return undefined;
  if (word === "" && !isExplicit && !/(\/|lookup\(\s*['"])$/.test(before)) return undefined;
  const hasColon = /^["']?\s*:/.test(text.slice(to, lineEnd));
  // A word that is alone on its line is a key that has no colon yet.
  const colon = before.trim() === word && !hasColon ? ": " : "";
  const document = new MappingDocument(text.slice(0, from) + CURSOR + colon + text.slice(to));
  const spot = spotIn(document);
  if (spot === undefined) return undefined;
  const { keys, isKey, scalar, siblings } = spot;
  const { forms, shape } = follow(keys);
  if (isKey) {
    const known = new Map(forms.flatMap(({ properties = {} }) => Object.entries(properties)));
    const offers = [...known].map(([label, { description }]) => ({ label, info: description }));
    return { from, to, suffix: hasColon ? "" : ": ", offers: offers.filter(({ label }) => !siblings.includes(label)) };
  }
  const isFlag =
    forms.some(({ type }) => type === "boolean") &&
    forms.every(({ type = "null" }) => ["boolean", "null"].includes(type));
  const choices = isFlag ? ["true", "false"] : [...new Set(forms.flatMap((form) => form.enum ?? form.const ?? []))];
  if (choices.length > 0) return { from, to, offers: choices.map((label) => ({ label })) };

  const written = dataOf(document.data);
  const needsFiles = /\b(extends|variants)\b/.test(text);
  const loaded = needsFiles ? await soundMapping(workplace, text.slice(0, lineStart) + text.slice(lineEnd)) : undefined;
  const [head] = String(scalar.value).split(CURSOR);
  const mapping = dataOf(loaded?.mapping ?? written);
  const offers = valueOffers({ keys, shape, head, word, written, mapping, top: workplace.picker?.top, isExplicit });
  const [start, end] = scalar.range ?? [from, from];
  const bare = scalar.type === "PLAIN" ? { from: start, to: end - CURSOR.length + to - from } : undefined;
  return { from, to, bare, offers };
}
