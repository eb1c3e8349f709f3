import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "vitest";

test("the package exports these names and no others", () => {
  const xmlx = createRequire(import.meta.url)("xmlx");
  expect(Object.keys(xmlx).sort().join(" ")).toBe(
    "MappingError Node XmlError chunk chunkAll compile edit format formatHtml infer ingest parse query records rows sql writeXml",
  );
  expect(Object.getOwnPropertyNames(xmlx.Node.prototype).sort().join(" ")).toBe(
    "append appendXml column constructor content insertBefore line localName map namespace parent query remove setText split text toJSON toObject toXml",
  );
});

test("the package exports these types and no others", () => {
  const source = readFileSync("src/index.ts", "utf8") + readFileSync("src/core/index.ts", "utf8");
  const lists = [...source.matchAll(/export (type )?\{(.*?)\}/gs)];
  const types = lists.flatMap(([, isType, names]) =>
    names
      .split(",")
      .flatMap((name) => (isType || /\btype /.test(name) ? name.replace(/type |\w+ as /g, "").trim() || [] : [])),
  );
  expect(types.sort().join(" ")).toMatchInlineSnapshot(
    `"ChunkOptions ColumnMapping CompileOptions CompiledMapping EditOptions EditReport FormatOptions HtmlFormatOptions InferOptions IngestOptions InputOptions Mapping NodeJson ObjectOptions ObjectValue ParseOptions PathProfile Profile Progress QueryOptions Range Reader RecordsOptions Report Row RowOf RowsOptions Segment SqlOptions ToXmlOptions TransformOptions XPathOptions"`,
  );
});
