// The types of the `object` shape, from which TypeScript and JSON Schema are written.
import camelCase from "lodash/camelCase.js";
import upperFirst from "lodash/upperFirst.js";
import { type ExampleOptions, examplesOf, type Facts } from "../profile/facts.ts";

/** One way in which a field has been seen. Only a recursive type has several: its levels may differ. */
export interface FieldForm {
  /** None for a string. */
  readonly type: ObjectType | undefined;
  readonly isArray: boolean;
}

export interface Field {
  readonly forms: FieldForm[];
  /** At how many of the type's paths the field is always present. It is optional unless that is all of them. */
  sureAt: number;
  readonly examples: string[];
}

export interface ObjectType {
  name: string;
  readonly element: Facts;
  readonly outer: ObjectType | undefined;
  readonly fields: Map<string, Field>;
  readonly inner: Map<string, ObjectType>;
  /** How many paths of the profile have this type: one for each level, if it is recursive. */
  paths: number;
}

export interface Model {
  readonly name: string;
  /** The record's comes first. There are none if the record is a string. */
  readonly types: readonly ObjectType[];
}

/** Built-in types that a generated one must not shadow. */
export const GLOBAL_TYPES = ["Object", "Array", "String", "Promise", "AsyncGenerator", "Date", "Error", "Map", "Set"];

export function isOptional(type: ObjectType, field: Field): boolean {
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
