import { expect, test } from "vitest";
import { XmlError } from "../../src/core/errors/located-error.ts";
import { forProgram, withOptionNames } from "../../src/core/errors/option-names.ts";

test.each([
  ["over the limit (--max-record)", "over the limit (`maxRecord`)"],
  ["or add --lenient, which mends it", "or add `lenient`, which mends it"],
  ["name it with --dtd FILE; or add --lenient", "name it with `dtd`; or add `lenient`"],
  ["let the last row win with --if-exists upsert", 'let the last row win with `ifExists: "upsert"`'],
  ["run it with --max-delete 12", "run it with `maxDelete: 12`"],
  ["--to csv contradicts --out, which is a database", '`to: "csv"` contradicts `out`, which is a database'],
  ["write them all with --out DIR/ or to a database", 'write them all with `out: "DIR/"` or to a database'],
  ["add --out FILE.parquet", 'add `out: "FILE.parquet"`'],
  ["give it a value with --var shop=VALUE", 'give it a value with `vars: { shop: "…" }`'],
  ["--rejects FILE sets bad records aside", "`onReject` sets bad records aside"],
  ["xmlx inspect shows it; --allow-empty accepts it", "xmlx inspect shows it; `allowEmpty` accepts it"],
])("%s", (text, named) => {
  expect(withOptionNames(text)).toBe(named);
});

test.each([
  'found "run --force", expected an int',
  "start xmlx worker --queue redis://host there",
  "join the parts first: zip -s 0 FILE --out whole.zip",
  "found <a--b> in --old.xml",
  "it finds no file below its --dir",
])("%s stays", (text) => {
  expect(withOptionNames(text)).toBe(text);
});

test("an error keeps its place and its file's name", () => {
  const error = forProgram(new XmlError("too-deep", "too deep (--max-depth)", { file: "a --b", line: 3 }));
  expect(error).toMatchObject({ reason: "too deep (`maxDepth`)", message: "a --b:3:1: too deep (`maxDepth`)" });
  expect(error.stack).toContain(error.message);
});
