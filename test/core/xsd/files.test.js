import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { readSchemaFiles } from "../../../src/core/xsd/files.ts";
import { nodeDisk } from "../../../src/node/disk.ts";
import { folderWith } from "../../support/cli.js";
import { schema } from "./support.js";

const including = (...locations) => schema(locations.map((at) => `\n<xs:include schemaLocation="${at}"/>`).join(""));

test("finds a path from the file that has it, a URL by its file name, and each file once", async () => {
  const folder = folderWith({
    "main/a.xsd": including("../common/b%20b.xsd", "https://example.invalid/2001/c.xsd?v=2"),
    "common/b b.xsd": including("..\\main\\a.xsd", "d.xsd", "urn:example:c.xsd"),
    "main/c.xsd": schema(""),
    "common/d.xsd": Buffer.from(`<?xml version="1.0" encoding="windows-1252"?>${schema("<!--\xe9-->")}`, "latin1"),
  });
  const files = await readSchemaFiles(pathToFileURL(join(folder, "main/a.xsd")), nodeDisk);
  expect(files.map(({ name, links }) => [name.slice(folder.length + 1), Object.values(links)])).toEqual([
    [join("main", "a.xsd"), [1, 2]],
    [join("common", "b b.xsd"), [0, 3, 2]],
    [join("main", "c.xsd"), []],
    [join("common", "d.xsd"), []],
  ]);
  expect(files[3].text).toContain("é");
});

test.each([
  ["a missing file", {}, /a\.xsd:1:1: cannot read the schema: there is no such file/],
  ["a folder", { "a.xsd/x": "" }, /a\.xsd:1:1: cannot read the schema/],
  ["a missing include", { "a.xsd": including("a.xsd", "b.xsd") }, /a\.xsd:3:1: cannot find b\.xsd/],
  ["a URL with no copy", { "a.xsd": including("https://example.invalid/b.xsd") }, /a\.xsd:2:1: cannot find https:/],
  ["a malformed include", { "a.xsd": including("b.xsd"), "b.xsd": "<a>\n</b>" }, /b\.xsd:2:1: found <\/b>/],
  ["another kind of XML", { "a.xsd": "\n<feed/>" }, /a\.xsd:2:1: this is no XML Schema/],
])("refuses %s", async (_, files, message) => {
  const error = await readSchemaFiles(join(folderWith(files), "a.xsd"), nodeDisk).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: "MappingError", message: expect.stringMatching(message) });
});

test("tells two imports with one file name apart, and says where to save the second", async () => {
  const imports = ["a", "b"].map(
    (n) => `<xs:import namespace="urn:${n}" schemaLocation="http://x.invalid/${n}/t.xsd"/>`,
  );
  const files = { "s.xsd": schema(imports.join("")), "t.xsd": schema("", 'targetNamespace="urn:a"') };
  await expect(readSchemaFiles(join(folderWith(files), "s.xsd"), nodeDisk)).rejects.toMatchObject({
    message: expect.stringContaining("t.xsd is for another namespace"),
    hint: expect.stringContaining(join("b", "t.xsd")),
  });
  const folder = folderWith({ ...files, "b/t.xsd": schema("", 'targetNamespace="urn:b"') });
  const found = await readSchemaFiles(join(folder, "s.xsd"), nodeDisk);
  expect(found.map(({ name }) => name.slice(folder.length + 1))).toEqual(["s.xsd", "t.xsd", join("b", "t.xsd")]);
});
