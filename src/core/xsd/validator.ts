// Validates one element of a tape against an XML Schema, and tells of a fault by its place in the input.
import {
  concatBytes,
  type Disk,
  Fault,
  MappingError,
  option,
  platform,
  type Source,
  tuning,
  utf8Bytes,
  XmlError,
} from "../base/index.ts";
import type { Objection, Validate } from "../base/platform/web.ts";
import {
  bindingsOf,
  declarationMarkup,
  type InputRules,
  markupBetween,
  type Origins,
  type Path,
  type Scanner,
  type SourceText,
  scanWindow,
  sizeText,
  type Tape,
} from "../xml/index.ts";
import { ATTRIBUTE, ELEMENT } from "../xml/kernel/layout.ts";
import { Components, type Name, type Part } from "./components.ts";
import { Declarations, type Governor } from "./content.ts";
import { markupWithStandIns, withoutStandIns, xsiTypeAt } from "./corrections.ts";
import { placeInSchema, readSchemaFiles, type SchemaFile } from "./files.ts";
import { elementAt } from "./node-path.ts";
import { urlOf, type WrappedSchema, wrapSchema } from "./wrapping.ts";

/** A tape, and the text that it was made of. */
interface Scanned {
  readonly tape: Tape;
  readonly text: SourceText;
  readonly origins: Origins;
  /** Whether the text says all that the tape does: no DTD adds to it, and nothing was mended. */
  readonly isAsWritten: boolean;
}

const WRAPPER_PREFIX = "xmlx.wrapper";
const LONGEST_REASON = 600;
const XSD_11 = /\}(assert|assertion|alternative|openContent|defaultOpenContent|override)'/;
/** libxml2 starts with the name of the element, and of the attribute. */
const SUBJECT = /^Element '[^']*'(?:, attribute '(?:\{[^}]*\})?([^']*)')?: /;
const NAMESPACE_OF_NAME = /(?<=[ ']|\[')\{[^{}\s',]*[:/][^{}\s']*\}(?=[\p{L}_])/gu;

/** A message about the schema that libxml2 was given, in the terms of the user's. */
function asWritten(message: string, patterns: WrappedSchema["patterns"]): string {
  for (const [mended, pattern] of patterns)
    if (message.includes(`'${mended}'`)) return message.replace(`'${mended}'`, () => `'${pattern}'`);
  // libxml2 cuts a message at 64 KB, perhaps inside a character.
  const [, start, cut] = /^(.*? by the pattern ')(.{1000,}?).{0,3}$/su.exec(message) ?? [];
  const whole = cut && [...patterns].find(([mended]) => mended.startsWith(cut));
  if (whole) return `${start}${whole[1]}'`;
  return withoutStandIns(message);
}

/** libxml2 writes each name as `{namespace}name`. That helps only where the namespace is what is wrong. */
function plainly(message: string, keepsNamespaces = false): string {
  const text = (keepsNamespaces ? message : message.replace(NAMESPACE_OF_NAME, "")).replace(/\s+/g, " ");
  const reason = text.replace(/\.xmlx\.\d+/g, "").replace(/\.$/, "");
  return reason.length > LONGEST_REASON
    ? `${reason.slice(0, LONGEST_REASON / 2)}…${reason.slice(-LONGEST_REASON / 2)}`
    : reason;
}

const withNamespace = ({ name, namespace }: Path): string =>
  `<${name}> (${namespace === "" ? "in no namespace" : `in the namespace ${namespace}`})`;

function xsiTypeOf(tape: Tape, element: number): Name | undefined {
  for (let token = element + 1; tape.kind(token) === ATTRIBUTE; token++) {
    const type = xsiTypeAt(tape, token);
    if (type !== undefined) return type;
  }
  return undefined;
}

/** The names of the siblings before an element, as far as the tape has them. */
function* namesBefore(tape: Tape, element: number): Generator<Name> {
  for (let token = tape.parent(element) + 1; token < element; token++) {
    if (tape.kind(token) !== ELEMENT) continue;
    yield tape.path(token);
    token = tape.link(token);
  }
}

function lineageOf(tape: Tape, element: number): number[] {
  const lineage = [element];
  while (tape.path(lineage[0]).depth > 1) lineage.unshift(tape.parent(lineage[0]));
  return lineage;
}

export class Validator {
  readonly #declarations: Declarations;
  readonly #schema: Omit<WrappedSchema, "texts">;
  readonly #validate: Validate;
  /** Of the paths on which no ancestor has an `xsi:type`. */
  readonly #governors = new WeakMap<Path, Governor | Fault>();

  /** `names` are the local names of the records, or `*`. Throws a MappingError for a mistake in the schema. */
  static async compile(files: readonly SchemaFile[], names: readonly string[]): Promise<Validator> {
    const components = new Components(files);
    const { texts, ...schema } = wrapSchema(files, components.roots, names);
    const compiled = await platform.compileSchema(texts);
    if (typeof compiled === "function") return new Validator(new Declarations(components), schema, compiled);
    const { message, url, nodePath = "/*" } = compiled;
    const file = files.find((_, index) => urlOf(index) === url) ?? files[0];
    const named = asWritten(message, schema.patterns).replace(/xmlx-schema:(\d+)/g, (_, index) => files[index].name);
    const isNewer = XSD_11.test(message) || file.text.includes("XMLSchema-versioning");
    throw new MappingError("bad-schema", `the schema cannot be used: ${plainly(named, true)}`, {
      ...placeInSchema(file, nodePath),
      hint: isNewer ? "xmlx knows XML Schema 1.0, and this may be 1.1" : undefined,
    });
  }

  private constructor(declarations: Declarations, schema: Omit<WrappedSchema, "texts">, validate: Validate) {
    this.#declarations = declarations;
    this.#schema = schema;
    this.#validate = validate;
  }

  /** Throws a Fault, with its index in the text, if the element is not valid where it stands. */
  check(scanned: Scanned, element: number): void {
    const { tape, origins } = scanned;
    const usual = this.#governorOf(tape, element);
    let objection = this.#objectionTo(scanned, [element], usual);
    if (objection === undefined) return;
    // Only now is it worth a look at the siblings, which may show that a wildcard has the element, or an ancestor.
    const governor = this.#follow(tape, lineageOf(tape, element), true);
    if (governor !== usual) objection = this.#objectionTo(scanned, [element], governor);
    if (objection === undefined) return;
    if (objection instanceof Fault)
      throw new Fault(objection.code, objection.message, { hint: objection.hint, at: origins.startOf(element) });
    const { message, nodePath = "" } = objection;
    const path = tape.path(element);
    // The path starts with the wrapper and the element.
    const culprit = elementAt(tape, element, nodePath.split("/").slice(3));
    const [subject = "", attribute] = SUBJECT.exec(message) ?? [];
    const { localName } = tape.path(culprit);
    const detail = asWritten(message.slice(subject.length), this.#schema.patterns);
    const expected = /Expected is .*/s.exec(detail)?.[0].split(/[\s,]+/) ?? [];
    const isOtherNamespace = expected.some((name) => name.replace(/^\{.*\}/, "") === localName);
    const where = tape.path(culprit).below(path.depth - 1) + (attribute === undefined ? "" : `/@${attribute}`);
    throw new Fault("invalid", `${where} does not fit the schema: ${plainly(detail, isOtherNamespace)}`, {
      at: origins.startOf(culprit),
      hint: isOtherNamespace ? `the input has ${withNamespace(tape.path(culprit))}` : undefined,
    });
  }

  /** For siblings of one path. If it says yes, `check` would pass each. A no may come of two that share an `xs:ID`. */
  passesAll(scanned: Scanned, siblings: readonly number[]): boolean {
    return this.#objectionTo(scanned, siblings, this.#governorOf(scanned.tape, siblings[0])) === undefined;
  }

  /** Where none of several declarations fits, it is the first one's. */
  #objectionTo(
    scanned: Scanned,
    siblings: readonly number[],
    governor: Governor | Fault,
  ): Objection | Fault | undefined {
    if (governor instanceof Fault) return governor;
    if (typeof governor !== "object") return undefined;
    let first: Objection | undefined;
    for (const declaration of governor) {
      const objection = this.#validate(this.#documentOf(scanned, siblings, declaration));
      if (objection === undefined) return undefined;
      first ??= objection;
    }
    return first;
  }

  #governorOf(tape: Tape, element: number): Governor | Fault {
    const lineage = lineageOf(tape, element);
    if (lineage.some((token) => token !== element && xsiTypeOf(tape, token))) return this.#follow(tape, lineage);
    const path = tape.path(element);
    if (!this.#governors.has(path)) this.#governors.set(path, this.#follow(tape, lineage));
    return this.#governors.get(path);
  }

  /** Goes down from the outermost element that the schema declares. What is above that, such as SOAP's, is passed over. */
  #follow(tape: Tape, lineage: readonly number[], seesSiblings = false): Governor | Fault {
    const paths = lineage.map((token) => tape.path(token));
    const start = paths.findIndex((path) => this.#declarations.global(path) !== undefined);
    if (start < 0) {
      const targetNamespace = this.#declarations.namespace;
      const hint = `the schema is for ${targetNamespace === "" ? "no namespace" : `the namespace ${targetNamespace}`}`;
      return new Fault("invalid", `the schema does not declare the root element ${withNamespace(paths[0])}`, {
        hint: targetNamespace === paths[0].namespace ? undefined : hint,
      });
    }
    let governor: Governor = this.#declarations.global(paths[start]);
    for (let i = start + 1; i < paths.length && governor !== undefined && governor !== "skip"; i++) {
      const earlier = seesSiblings ? namesBefore(tape, lineage[i]) : [];
      governor = this.#declarations.childOf(governor, xsiTypeOf(tape, lineage[i - 1]), paths[i], earlier);
      if (governor === undefined)
        return new Fault("invalid", `the schema has no ${withNamespace(paths[i])} in <${paths[i - 1].name}>`);
    }
    return governor;
  }

  /** Siblings in the wrapper of their declaration, which also binds the namespaces that they inherit. */
  #documentOf(scanned: Scanned, siblings: readonly number[], { node, document }: Part): Uint8Array {
    const { tape, text, origins, isAsWritten } = scanned;
    const { wrappers, hasStandIns } = this.#schema;
    const bindings = bindingsOf(tape.path(siblings[0]).parent?.scope);
    const prefix = document.namespace === "" ? "" : WRAPPER_PREFIX;
    bindings.set(prefix, document.namespace);
    const name = `${prefix && `${prefix}:`}${wrappers.get(node) ?? wrappers.get(document.root)}`;
    const declarations = Array.from(bindings, (binding) => declarationMarkup(...binding)).join("");
    const parts = siblings.map((element) => {
      const mended = hasStandIns ? markupWithStandIns(tape, element) : undefined;
      return isAsWritten && mended === undefined
        ? text.bytes(origins.startOf(element), origins.endOf(tape.link(element)))
        : utf8Bytes(mended ?? markupBetween(tape, element, tape.link(element) + 1));
    });
    return concatBytes([utf8Bytes(`<${name}${declarations}>`), ...parts, utf8Bytes(`</${name}>`)]);
  }
}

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
