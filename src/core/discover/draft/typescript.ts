import { option, UsageError } from "../../base/index.ts";
import type { InputOptions } from "../../xml/index.ts";
import { type Facts, pathsBelow } from "../profile/facts.ts";
import type { Survey } from "../profile/profile.ts";
import { type Field, GLOBAL_TYPES, isOptional, type Model, type ObjectType } from "./model.ts";
import { literal } from "./words.ts";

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
  const options = JSON.stringify({ encoding, dtd, lenient, maxDepth, maxRecord });
  return `// Reads XML from the files that it is given, or from standard input, and prints each record as a line of JSON.
import { once } from "node:events";
import { type Reader, records } from "xmlx";

${typescriptOf(model)}
/** Which paths are arrays and objects, so that every record has the same shape. */
const profile = {
  paths: [
${records.flatMap(shapeLines).join("\n")}
  ],
};

export async function* read(input: Reader): AsyncGenerator<${model.name}> {
  for await (const node of records(input, ${literal(rows)}${options === "{}" ? "" : `, ${options}`})) {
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
