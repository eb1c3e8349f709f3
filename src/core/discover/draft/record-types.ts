// The types of records in the `object` shape: a model of them, and that model as JSON Schema and as TypeScript.

import camelCase from "lodash/camelCase.js";
import upperFirst from "lodash/upperFirst.js";
import { option, UsageError } from "../../base/index.ts";
import { hasPredicates, parseOpenSelector } from "../../engine/index.ts";
import type { InputOptions } from "../../xml/index.ts";
import { type ExampleOptions, examplesOf, type Facts, pathsBelow } from "../profile/facts.ts";
import { mergedRecord } from "../profile/records.ts";
import type { Survey } from "../profile/survey.ts";
import { literal } from "./words.ts";

/** One way in which a field has been seen. Only a recursive type has several: its levels may differ. */
interface FieldForm {
  /** None for a string. */
  readonly type: ObjectType | undefined;
  readonly isArray: boolean;
}

interface Field {
  readonly forms: FieldForm[];
  /** At how many of the type's paths the field is always present. It is optional unless that is all of them. */
  sureAt: number;
  readonly examples: string[];
}

interface ObjectType {
  name: string;
  readonly element: Facts;
  readonly outer: ObjectType | undefined;
  readonly fields: Map<string, Field>;
  readonly inner: Map<string, ObjectType>;
  /** How many paths of the profile have this type: one for each level, if it is recursive. */
  paths: number;
}

interface Model {
  readonly name: string;
  /** The record's comes first. There are none if the record is a string. */
  readonly types: readonly ObjectType[];
}

/** Built-in types that a generated one must not shadow. */
const GLOBAL_TYPES = ["Object", "Array", "String", "Promise", "AsyncGenerator", "Date", "Error", "Map", "Set"];

function isOptional(type: ObjectType, field: Field): boolean {
  return field.sureAt < type.paths;
}

function typeName({ localName }: Facts): string {
  // TypeScript may know an older Unicode than Node does, so only the first plane's letters are taken.
  const name = upperFirst(camelCase(localName)).replace(/[^\p{Lu}\p{Ll}\p{Lo}0-9]|[^\0-\uffff]/gu, "");
  return /^\p{L}/u.test(name) ? name : `Element${name}`;
}

function nameTypes(types: readonly ObjectType[], given: string | undefined): void {
  const taken = new Set(GLOBAL_TYPES);
  const uses = new Map<string, number>();
  const wishes = types.map(({ element }) => typeName(element));
  for (const wish of wishes) uses.set(wish, (uses.get(wish) ?? 0) + 1);
  for (const [i, type] of types.entries()) {
    let wish = i === 0 ? (given ?? wishes[0]) : wishes[i];
    if (type.outer !== undefined && (taken.has(wish) || uses.get(wish) !== 1))
      wish = typeName(type.outer.element) + wish;
    else if (taken.has(wish)) wish += "Element";
    type.name = wish;
    for (let number = 2; taken.has(type.name); number++) type.name = `${wish}${number}`;
    taken.add(type.name);
  }
}

/** `record` is the top of a tree of its own. A structure inside one of the same name has that one's type. */
export function modelOf(record: Facts, name: string | undefined, options: Required<ExampleOptions>): Model {
  if (!record.isObject) {
    const wish = typeName(record);
    return { name: name ?? (GLOBAL_TYPES.includes(wish) ? `${wish}Element` : wish), types: [] };
  }
  const types: ObjectType[] = [];
  const typeFor = (element: Facts, outer?: ObjectType): ObjectType => {
    let type = outer;
    while (type !== undefined && type.element.name !== element.name) type = type.outer;
    type ??= outer?.inner.get(element.name);
    if (type !== undefined) return type;
    type = { name: "", element, outer, fields: new Map(), inner: new Map(), paths: 0 };
    outer?.inner.set(element.name, type);
    types.push(type);
    return type;
  };
  const pairs: [Facts, ObjectType][] = [[record, typeFor(record)]];
  for (const [facts, type] of pairs) {
    const add = (
      key: string,
      isSure: boolean,
      source?: Facts,
      form: FieldForm = { type: undefined, isArray: false },
    ): void => {
      const field = type.fields.get(key) ?? { forms: [], sureAt: 0, examples: [] };
      type.fields.set(key, field);
      if (isSure) field.sureAt++;
      if (!field.forms.some((seen) => seen.type === form.type && seen.isArray === form.isArray)) field.forms.push(form);
      for (const example of source === undefined ? [] : examplesOf(source, options)) {
        if (field.examples.length < options.maxExamples && !field.examples.includes(example))
          field.examples.push(example);
      }
    };
    type.paths++;
    for (const attribute of facts.attributes) add(attribute.name, attribute.fill === 1, attribute);
    if (facts.isMixed || facts.values > 0) add("#text", facts.isMixed || facts.values === facts.count, facts);
    if (facts.isMixed) add("#xml", true);
    for (const child of facts.isMixed ? [] : facts.elements) {
      const inner = child.isObject ? typeFor(child, type) : undefined;
      add(child.name, child.fill === 1, inner ? undefined : child, { type: inner, isArray: child.repeats });
      if (inner !== undefined) pairs.push([child, inner]);
    }
  }
  nameTypes(types, name);
  return { name: types[0].name, types };
}

/** Draft 7 of JSON Schema is the one that validators support most widely. */
const DIALECT = "http://json-schema.org/draft-07/schema#";

function formSchema({ type, isArray }: FieldForm, examples: readonly string[]): object {
  const item =
    type === undefined
      ? { type: "string", ...(examples.length > 0 && { examples }) }
      : { $ref: type.outer === undefined ? "#" : `#/definitions/${encodeURIComponent(type.name)}` };
  return isArray ? { type: "array", items: item, minItems: 1 } : item;
}

function fieldSchema({ forms, examples }: Field): object {
  const schemas = forms.map((form) => formSchema(form, examples));
  return schemas.length === 1 ? schemas[0] : { anyOf: schemas };
}

function objectSchema(type: ObjectType): object {
  const fields = [...type.fields];
  // Under `properties`, validators in JavaScript find `constructor` on every object. `patternProperties` sees own keys
  // only.
  const plain = fields.filter(([key]) => !(key in Object.prototype)).map(([key, field]) => [key, fieldSchema(field)]);
  const inherited = fields
    .filter(([key]) => key in Object.prototype)
    .map(([key, field]) => [`^${key}$`, fieldSchema(field)]);
  const required = fields.filter(([, field]) => !isOptional(type, field)).map(([key]) => key);
  return {
    type: "object",
    properties: Object.fromEntries(plain),
    ...(inherited.length > 0 && { patternProperties: Object.fromEntries(inherited) }),
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  };
}

/** The schema of one record. */
export function jsonSchemaOf({ name, types }: Model, title = name): object {
  const [record, ...inner] = types;
  return {
    $schema: DIALECT,
    title,
    ...(record === undefined ? { type: "string" } : objectSchema(record)),
    ...(inner.length > 0 && { definitions: Object.fromEntries(inner.map((type) => [type.name, objectSchema(type)])) }),
  };
}

/** What every object inherits, and so what a missing field of that name reads as. */
const INHERITED = new Set(Object.getOwnPropertyNames(Object.prototype).filter((name) => !name.startsWith("__")));

export function checkTypeName(name: string): void {
  // No reserved word has a capital.
  if (/^\p{Lu}[\p{L}\d_$]*$/u.test(name) && !GLOBAL_TYPES.includes(name)) return;
  const hint = `start it with a capital, use only letters and digits, and avoid ${GLOBAL_TYPES.join(", ")}`;
  throw new UsageError(`${option("name", literal(name))} cannot name a type`, hint);
}

function fieldLines(type: ObjectType, key: string, field: Field): string[] {
  const forms = field.forms.map((form) => (form.type?.name ?? "string") + (form.isArray ? "[]" : ""));
  const mayLack = isOptional(type, field);
  if (mayLack && INHERITED.has(key)) forms.push(`Object[${literal(key)}]`);
  const examples = field.examples.map(literal).join(", ").replaceAll("*/", "*\\/");
  return [
    ...(examples ? [`  /** ${examples} */`] : []),
    `  ${/^[A-Za-z_]\w*$/.test(key) ? key : literal(key)}${mayLack ? "?" : ""}: ${forms.join(" | ")};`,
  ];
}

export function typescriptOf({ name, types }: Model): string {
  if (types.length === 0) return `export type ${name} = string;\n`;
  const declarations = types.map((type) => {
    const lines = [...type.fields].flatMap(([key, field]) => fieldLines(type, key, field));
    return `export interface ${type.name} {\n${lines.join("\n")}\n}\n`;
  });
  return declarations.join("\n");
}

/**
 * The fewest paths of the profile from which `toObject` gives the same shape: those that repeat or are mixed, and one
 * below each other object, since any listed child makes its parent an object.
 */
function shapeLines(record: Facts): string[] {
  const isShaped = (facts: Facts): boolean => facts.isObject && !facts.isMixed;
  const isTold = (facts: Facts): boolean => facts.repeats || facts.isObject;
  const isNeeded = (facts: Facts): boolean => {
    if (facts.repeats || facts.isMixed) return true;
    const siblings = (facts.parent as Facts).children;
    return !facts.isObject && siblings.values().next().value === facts && ![...siblings.values()].some(isTold);
  };
  const below = record.isMixed ? [] : [...pathsBelow(record, isShaped)].filter(isNeeded);
  return [record, ...below].map((facts) => {
    const flags = { record: facts === record, repeats: facts !== record && facts.repeats, mixed: facts.isMixed };
    const set = Object.entries(flags).map(([flag, isSet]) => (isSet ? `, ${flag}: true` : ""));
    return `    { path: ${literal(facts.path)}${set.join("")} },`;
  });
}

/** The types, with a reader that prints what `convert` does. */
export function programOf(model: Model, { rows, records }: Survey, input: InputOptions): string {
  const { encoding, dtd, lenient, maxDepth, maxRecord } = input;
  const isFiltered = hasPredicates(parseOpenSelector(rows));
  const options = JSON.stringify({ ...(isFiltered && { rows }), encoding, dtd, lenient, maxDepth, maxRecord });
  // Only a query takes predicates.
  const nodes = isFiltered
    ? `query(".", input, ${options}) as AsyncIterable<Node>`
    : `records(input, ${literal(rows)}${options === "{}" ? "" : `, ${options}`})`;
  return `// Reads XML from the files that it is given, or from standard input, and prints each record as a line of JSON.
import { once } from "node:events";
import { ${isFiltered ? "type Node, query, type Reader" : "type Reader, records"} } from "xmlx";

${typescriptOf(model)}
/** Which paths are arrays and objects, so that every record has the same shape. */
const profile = {
  paths: [
${records.flatMap(shapeLines).join("\n")}
  ],
};

export async function* read(input: Reader): AsyncGenerator<${model.name}> {
  for await (const node of ${nodes}) {
    yield node.toObject<${model.name}>({ profile });
  }
}

async function main(files: string[]): Promise<void> {
  for (const input of files.length > 0 ? files : [process.stdin]) {
    for await (const record of read(input)) {
      if (!process.stdout.write(\`\${JSON.stringify(record)}\\n\`)) await once(process.stdout, "drain");
    }
  }
}

main(process.argv.slice(2)).catch((error) => {
  if (error.code === "EPIPE") return;
  console.error(error.message);
  process.exitCode = 1;
});
`;
}

export interface DescribeOptions extends InputOptions {
  readonly name?: string;
  /** Adds a reader that runs to the TypeScript. */
  readonly program?: boolean;
}

/** The text of the types or the schema for the records of a survey. */
export function describeRecords(survey: Survey, as: "typescript" | "json-schema", options: DescribeOptions): string {
  const { name, program } = options;
  const model = modelOf(mergedRecord(survey.records), as === "typescript" ? name : undefined, survey.examples);
  if (as === "json-schema") return `${JSON.stringify(jsonSchemaOf(model, name), null, 2)}\n`;
  return program ? programOf(model, survey, options) : typescriptOf(model);
}
