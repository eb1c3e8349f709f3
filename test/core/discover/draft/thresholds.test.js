// Users' tables are named by these drafts. A snapshot that changes is a break for them, unless it mends a loss.
import { describe, expect, test } from "vitest";
import { folderWith } from "../../../support/cli.js";
import { outlineOfSchema, outlineOfXml } from "./outlines.js";
import { PLAIN, ROWS, SCHEMAS, WHOLE } from "./thresholds.js";

describe.each([
  ["a whole input", WHOLE, (xml) => outlineOfXml(xml, { all: true })],
  ["given rows", ROWS, (xml) => outlineOfXml(xml, { all: true, rows: "row" })],
  ["a plain draft", PLAIN, (xml) => outlineOfXml(xml, {})],
  ["a schema", SCHEMAS, (schema) => outlineOfSchema(schema, folderWith())],
])("%s", (_, cases, outlineOf) => {
  test.each(Object.entries(cases))("%s", async (_name, [edge, inputOf]) => {
    const [before, after] = [await outlineOf(inputOf(edge)), await outlineOf(inputOf(edge + 1))];
    expect(after).not.toBe(before);
    expect(`# at ${edge}\n${before}\n# at ${edge + 1}\n${after}`).toMatchSnapshot();
  });
});
