import { type Field, type FieldForm, isOptional, type Model, type ObjectType } from "./model.ts";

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
