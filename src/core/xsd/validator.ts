// Validates one element of a tape against an XML Schema, and tells of a fault by its place in the input.
import { Fault } from "../errors/fault.ts";
import { MappingError } from "../errors/located-error.ts";
import { ATTRIBUTE } from "../kernel/layout.ts";
import { bindingsOf, localNameOf, prefixOf, resolvePrefix, XSI_NAMESPACE } from "../kernel/namespaces.ts";
import type { Path } from "../kernel/path.ts";
import type { Tape } from "../kernel/tape.ts";
import { concatBytes, utf8Bytes } from "../platform/bytes.ts";
import { platform } from "../platform/platform.ts";
import type { Validate } from "../platform/xsd.ts";
import { declarationMarkup } from "../xml/escape.ts";
import { markupBetween } from "../xml/markup.ts";
import type { Origins } from "../xml/origins.ts";
import type { SourceText } from "../xml/source-text.ts";
import { type Component, Declarations, type ExpandedName, type Governor } from "./declarations.ts";
import { placeInSchema, type SchemaFile } from "./files.ts";
import { elementAt } from "./node-path.ts";
import { urlOf, type WrappedSchema, wrapSchema } from "./wrapping.ts";

/** A tape, and the text that it was made of. */
export interface Scanned {
  readonly tape: Tape;
  readonly text: SourceText;
  readonly origins: Origins;
  /** Whether the text says all that the tape does: no DTD adds to it, and nothing was mended. */
  readonly isAsWritten: boolean;
}

/** What has to be put around the elements of one path, to make a document of each. */
interface Envelope {
  readonly declaration: Component;
  /** It ends with the element's own name, and the namespaces that it inherits. */
  readonly head: Uint8Array;
  readonly tail: Uint8Array;
  readonly nameLength: number;
}

const LONGEST_REASON = 600;
const XSD_11 = /\}(assert|assertion|alternative|openContent|defaultOpenContent|override)'/;
/** libxml2 starts with the name of the element, and of the attribute. */
const SUBJECT = /^Element '[^']*'(?:, attribute '(?:\{[^}]*\})?([^']*)')?: /;
const NAMESPACE_OF_NAME = /(?<=[ ']|\[')\{[^{}\s',]*[:/][^{}\s']*\}(?=[\p{L}_])/gu;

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

function xsiTypeOf(tape: Tape, element: number): ExpandedName | undefined {
  for (let token = element + 1; tape.kind(token) === ATTRIBUTE; token++) {
    const { localName, namespace } = tape.path(token);
    if (localName !== "type" || namespace !== XSI_NAMESPACE) continue;
    const name = tape.text(token).trim();
    return { namespace: resolvePrefix(tape.path(element).scope, prefixOf(name)), localName: localNameOf(name) };
  }
  return undefined;
}

export class Validator {
  readonly #declarations: Declarations;
  readonly #wrappers: WrappedSchema["wrappers"];
  readonly #validate: Validate;
  /** Of the paths on which no ancestor has an `xsi:type`. */
  readonly #governors = new WeakMap<Path, Governor | Fault>();
  readonly #envelopes = new WeakMap<Path, Envelope>();

  /** `names` are the local names of the records, or `*`. Throws a MappingError for a mistake in the schema. */
  static async compile(files: readonly SchemaFile[], names: readonly string[]): Promise<Validator> {
    const declarations = new Declarations(files);
    const { texts, wrappers } = wrapSchema(files, declarations.roots, names);
    const compiled = await (await platform.loadXsdSupport()).compileSchema(texts);
    if (typeof compiled === "function") return new Validator(declarations, wrappers, compiled);
    const { message, url, nodePath = "/*" } = compiled;
    const file = files.find((_, index) => urlOf(index) === url) ?? files[0];
    const named = message.replace(/xmlx-schema:(\d+)/g, (_, index) => files[index].name);
    const isNewer = XSD_11.test(message) || file.text.includes("XMLSchema-versioning");
    throw new MappingError("bad-schema", `the schema cannot be used: ${plainly(named, true)}`, {
      ...placeInSchema(file, nodePath),
      hint: isNewer ? "xmlx knows XML Schema 1.0, and this may be 1.1" : undefined,
    });
  }

  private constructor(declarations: Declarations, wrappers: WrappedSchema["wrappers"], validate: Validate) {
    this.#declarations = declarations;
    this.#wrappers = wrappers;
    this.#validate = validate;
  }

  /** Throws a Fault, with its index in the text, if the element is not valid where it stands. */
  check({ tape, text, origins, isAsWritten }: Scanned, element: number): void {
    const governor = this.#governorOf(tape, element);
    const at = origins.startOf(element);
    if (governor instanceof Fault) throw new Fault(governor.code, governor.message, { hint: governor.hint, at });
    if (typeof governor !== "object") return;
    const end = tape.link(element);
    const path = tape.path(element);
    const { head, tail, nameLength } = this.#envelopeOf(path, governor);
    const markup = isAsWritten ? text.bytes(at, origins.endOf(end)) : utf8Bytes(markupBetween(tape, element, end + 1));
    const objection = this.#validate(concatBytes([head, markup.subarray(nameLength), tail]));
    if (objection === undefined) return;
    const { message, nodePath = "" } = objection;
    const culprit = elementAt(tape, element, nodePath.split("/").slice(tail.length === 0 ? 2 : 3));
    const [subject = "", attribute] = SUBJECT.exec(message) ?? [];
    const { localName } = tape.path(culprit);
    const detail = message.slice(subject.length);
    const expected = /Expected is .*/s.exec(detail)?.[0].split(/[\s,]+/) ?? [];
    const isOtherNamespace = expected.some((name) => name.replace(/^\{.*\}/, "") === localName);
    const where = tape.path(culprit).below(path.depth - 1) + (attribute === undefined ? "" : `/@${attribute}`);
    throw new Fault("invalid", `${where} does not fit the schema: ${plainly(detail, isOtherNamespace)}`, {
      at: origins.startOf(culprit),
      hint: isOtherNamespace ? `the input has ${withNamespace(tape.path(culprit))}` : undefined,
    });
  }

  #governorOf(tape: Tape, element: number): Governor | Fault {
    const lineage = [element];
    while (tape.path(lineage[0]).depth > 1) lineage.unshift(tape.parent(lineage[0]));
    const types = lineage.map((token) => (token === element ? undefined : xsiTypeOf(tape, token)));
    const paths = lineage.map((token) => tape.path(token));
    if (types.some((type) => type !== undefined)) return this.#follow(paths, types);
    const path = tape.path(element);
    if (!this.#governors.has(path)) this.#governors.set(path, this.#follow(paths, types));
    return this.#governors.get(path);
  }

  /** Goes down from the outermost element that the schema declares. What is above that, such as SOAP's, is passed over. */
  #follow(paths: readonly Path[], types: readonly (ExpandedName | undefined)[]): Governor | Fault {
    const start = paths.findIndex((path) => this.#declarations.globalElement(path) !== undefined);
    if (start < 0) {
      const { targetNamespace = "" } = this.#declarations.roots[0].attrs;
      const hint = `the schema is for ${targetNamespace === "" ? "no namespace" : `the namespace ${targetNamespace}`}`;
      return new Fault("invalid", `the schema does not declare the root element ${withNamespace(paths[0])}`, {
        hint: targetNamespace === paths[0].namespace ? undefined : hint,
      });
    }
    let governor: Governor = this.#declarations.globalElement(paths[start]);
    for (let i = start + 1; i < paths.length && governor !== undefined && governor !== "skip"; i++) {
      governor = this.#declarations.childOf(governor, types[i - 1], paths[i]);
      if (governor === undefined)
        return new Fault("invalid", `the schema has no ${withNamespace(paths[i])} in <${paths[i - 1].name}>`);
    }
    return governor;
  }

  #envelopeOf(path: Path, declaration: Component): Envelope {
    const known = this.#envelopes.get(path);
    if (known?.declaration === declaration) return known;
    const { name, scope, parent } = path;
    const inherited = [...bindingsOf(parent?.scope)]
      .filter(([prefix]) => scope === parent?.scope || !scope?.declared.has(prefix))
      .map(([prefix, uri]) => declarationMarkup(prefix, uri));
    const wrapper = this.#wrappers.get(declaration.node);
    const { namespace } = declaration.document;
    const [prefix, binding] = namespace === "" ? ["", ""] : ["xmlx:", declarationMarkup("xmlx", namespace)];
    const [opening, closing] = wrapper ? [`<${prefix}${wrapper}${binding}>`, `</${prefix}${wrapper}>`] : ["", ""];
    const envelope = {
      declaration,
      head: utf8Bytes(`${opening}<${name}${inherited.join("")}`),
      tail: utf8Bytes(closing),
      nameLength: utf8Bytes(`<${name}`).length,
    };
    this.#envelopes.set(path, envelope);
    return envelope;
  }
}
