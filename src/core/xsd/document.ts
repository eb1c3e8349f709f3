import type { Source } from "../base/index.ts";
import { type Disk, Fault, option, tuning, XmlError } from "../base/index.ts";
import type { InputRules, Scanner } from "../xml/index.ts";
import { scanWindow, sizeText } from "../xml/index.ts";
import { readSchemaFiles } from "./files.ts";
import { elementAt } from "./node-path.ts";
import { Validator } from "./validator.ts";

async function loadSource({ window }: Scanner, source: Source, rules: InputRules): Promise<void> {
  window.open(source, rules);
  const buffer = new Uint8Array(tuning.readSize);
  for (let size = 0, length = 1; length > 0; ) {
    length = await source.read(buffer);
    size += length;
    if (size > rules.maxRecord) {
      const reason = `${option("xsd")} needs the whole document in memory, and it is larger than the limit of ${sizeText(rules.maxRecord)} (${option("maxRecord")})`;
      const hint = "validate it record by record: xmlx convert FILE --xsd SCHEMA > /dev/null";
      throw new XmlError("record-too-large", reason, { file: source.name, hint });
    }
    window.append(buffer.subarray(0, length), length === 0);
  }
}

/** Gives a function like `checkSource`, which also throws the first way in which a document departs from the schema. */
export async function documentCheck(
  schema: string,
  disk: Disk,
): Promise<(scanner: Scanner, source: Source, rules: InputRules) => Promise<void>> {
  const validator = await Validator.compile(await readSchemaFiles(schema, disk), []);
  return async (scanner, source, rules) => {
    const { tape, window: text, origins, table } = scanner;
    await loadSource(scanner, source, rules);
    scanWindow(scanner, rules, { isStrict: true, isOneDocument: true });
    const root = elementAt(tape, 0, ["*"]);
    const isAsWritten = rules.dtd === undefined && table.prologOf(tape.path(root)).doctype === undefined;
    try {
      validator.check({ tape, text, origins, isAsWritten }, root);
    } catch (error) {
      throw error instanceof Fault ? text.locate(error) : error;
    }
  };
}
