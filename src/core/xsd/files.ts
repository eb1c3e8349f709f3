// The files of an XML Schema: the one that the user named, and all that it imports, includes or redefines.

import type { SchemaStore } from "../base/index.ts";
import { type Disk, MappingError, NO_DISK, type Place, XmlError } from "../base/index.ts";
import type { Node } from "../tree/index.ts";
import { parse } from "../tree/index.ts";
import { decodeText, inputRules, loadWindow, Scanner, scanWindow } from "../xml/index.ts";
import { elementAt } from "./node-path.ts";

export const XSD_NAMESPACE = "http://www.w3.org/2001/XMLSchema";

/** Plain data. In a list of them, the first is the one that the user named. */
export interface SchemaFile {
  readonly name: string;
  readonly text: string;
  /** For each `schemaLocation` in it, the index of that file in the list. */
  readonly links: Readonly<Record<string, number>>;
}

const LINKS = ["import", "include", "redefine"];

export const isXsd = (node: Node, ...names: string[]): boolean =>
  node.namespace === XSD_NAMESPACE && names.includes(node.localName);

/** The `schemaLocation` of a child of `xs:schema` that brings in another file. */
export const locationOf = (node: Node): string | undefined =>
  isXsd(node, ...LINKS) ? node.attrs.schemaLocation?.trim() : undefined;

/** A fault in a schema is the user's mistake, as one in a mapping is, and not one of the input. */
function asMistake<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof XmlError)) throw error;
    throw new MappingError("bad-schema", error.reason, { ...error, file: name });
  }
}

/** The `xs:schema` element of a file. */
export function parseSchemaFile({ name, text }: Pick<SchemaFile, "name" | "text">): Node {
  const root = asMistake(name, () => parse(text));
  if (isXsd(root, "schema")) return root;
  const reason = `this is no XML Schema: its root is <${root.name}>, and not <schema> in ${XSD_NAMESPACE}`;
  throw new MappingError("bad-schema", reason, placeInSchema({ name, text }, "/*"));
}

/** Where the element at a path such as `/xs:schema/xs:import[2]` starts. */
export function placeInSchema({ name, text }: Pick<SchemaFile, "name" | "text">, nodePath: string): Place {
  const [scanner, rules] = [new Scanner(), inputRules({}, NO_DISK)];
  loadWindow(scanner, text, rules, name);
  scanWindow(scanner, rules, { isOneDocument: true });
  return scanner.window.placeAt(scanner.origins.indexOf(elementAt(scanner.tape, 0, nodePath.split("/").slice(1))));
}

/** Throws a MappingError for a file that is missing, malformed or no schema. */
export function loadSchemaFiles(store: SchemaStore): SchemaFile[] {
  const { main } = store;
  type Loaded = SchemaFile & { links: Record<string, number>; root: Node };
  const loaded = new Map<string, Loaded>();
  const load = (name: string): Loaded | undefined => {
    const bytes = loaded.has(name) ? undefined : store.read(name);
    if (bytes !== undefined) {
      const text = asMistake(name, () => decodeText(bytes, name));
      loaded.set(name, { name, text, links: {}, root: parseSchemaFile({ name, text }) });
    }
    return loaded.get(name);
  };
  const first = load(main);
  if (first === undefined) {
    throw new MappingError("unreadable-schema", "cannot read the schema: there is no such file", { file: main });
  }
  const files = [first];
  // The list grows while it is walked.
  for (const file of files) {
    file.root.nodes.forEach((node, i) => {
      const location = locationOf(node);
      if (location === undefined) return;
      const names = store.namesOf(location, file.name);
      // Two URLs may end in one file name. The namespace tells their files apart.
      const fits = ({ root }: Loaded): boolean =>
        !isXsd(node, "import") || root.attrs.targetNamespace?.trim() === node.attrs.namespace?.trim();
      const fitting = names.find((name) => {
        const candidate = load(name);
        return candidate !== undefined && fits(candidate);
      });
      const taken = names.find((name) => loaded.has(name));
      const free = names.find((name) => !loaded.has(name));
      const linked = loaded.get(fitting ?? free ?? taken ?? "");
      if (linked === undefined) {
        const clash = taken === undefined ? "" : `: ${taken} is for another namespace`;
        throw new MappingError(
          "unreadable-schema",
          `cannot find ${location}, which this ${node.localName} names${clash}`,
          {
            ...placeInSchema(file, `/*/*[${i + 1}]`),
            hint: free && `xmlx fetches nothing: save it as ${free}`,
          },
        );
      }
      if (!files.includes(linked)) files.push(linked);
      file.links[location] = files.indexOf(linked);
    });
  }
  return files.map(({ name, text, links }) => ({ name, text, links }));
}

/** The files of the schema at a path. */
export async function readSchemaFiles(schema: string | URL, disk: Disk): Promise<SchemaFile[]> {
  return loadSchemaFiles(await disk.schemaStore(schema));
}
