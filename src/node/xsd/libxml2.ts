// All that xmlx asks of libxml2. It runs as WebAssembly, and opens no file and no URL.
import type * as Libxml2 from "libxml2-wasm";
import type * as Bindings from "libxml2-wasm/lib/libxml2.mjs";
import type { Objection, Validate } from "../../core/base/platform/web.ts";

const WARNING_LEVEL = 1;

/** The files of the schema that is being compiled, by URL. libxml2 has only a few places for providers, so there is one. */
const buffers: Record<string, Uint8Array> = {};
let loading: Promise<[typeof Libxml2, typeof Bindings]> | undefined;

async function load(): Promise<[typeof Libxml2, typeof Bindings]> {
  const library = await import("libxml2-wasm");
  library.xmlRegisterInputProvider(new library.XmlBufferInputProvider(buffers));
  return [library, await import("libxml2-wasm/lib/libxml2.mjs")];
}

/**
 * The library works out the path of each invalid node by counting its siblings, which for a large document with a fault in
 * every record takes hours. So only the first node is let through. This is why its version is pinned.
 */
function withFirstNodeOnly({ XmlErrorStruct }: typeof Bindings, action: () => void): void {
  const { node, level } = XmlErrorStruct;
  let hasNode = false;
  XmlErrorStruct.node = (error) => {
    if (hasNode) return 0;
    hasNode = level(error) > WARNING_LEVEL;
    return node(error);
  };
  try {
    action();
  } finally {
    XmlErrorStruct.node = node;
  }
}

export async function compileSchema(texts: ReadonlyMap<string, string>): Promise<Validate | Objection> {
  loading ??= load();
  const [{ ParseOption, XmlDocument, XmlError, XmlLibError, XsdValidator }, bindings] = await loading;
  const option = ParseOption.XML_PARSE_HUGE | ParseOption.XML_PARSE_COMPACT | ParseOption.XML_PARSE_NO_XXE;
  const objection = (error: unknown): Objection => {
    if (!(error instanceof XmlError)) throw error;
    const detail = error instanceof XmlLibError ? error.details.find(({ level }) => level > WARNING_LEVEL) : undefined;
    return { message: (detail ?? error).message.trim(), nodePath: detail?.xpath, url: detail?.file };
  };
  let schema: { validator: Libxml2.XsdValidator; document: Libxml2.XmlDocument };
  const [main] = texts.keys();
  for (const [url, text] of texts) buffers[url] = Buffer.from(text);
  try {
    // The validator points into the document, which is freed once nothing refers to it.
    const document = XmlDocument.fromBuffer(buffers[main], { url: main, option });
    schema = { document, validator: XsdValidator.fromDoc(document) };
  } catch (error) {
    return objection(error);
  } finally {
    for (const url of Object.keys(buffers)) delete buffers[url];
  }
  return (bytes) => {
    let document: Libxml2.XmlDocument | undefined;
    try {
      const parsed = XmlDocument.fromBuffer(bytes, { option });
      document = parsed;
      withFirstNodeOnly(bindings, () => schema.validator.validate(parsed));
      return undefined;
    } catch (error) {
      return objection(error);
    } finally {
      document?.dispose();
    }
  };
}
