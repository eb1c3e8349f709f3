import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { expandFiles } from "../../../src/connectors/files/listing.ts";
import { ingest } from "../../../src/index.ts";
import { folderWith, readAll } from "../../support/sources.js";

// Other systems allow no such name.
describe.runIf(process.platform === "linux")("a name in Latin-1", () => {
  function oldFolder(files) {
    const folder = `${folderWith()}/é`;
    const old = (name) => Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(name, "latin1")]);
    mkdirSync(old("März"), { recursive: true });
    for (const [name, xml] of Object.entries(files)) writeFileSync(old(name), xml);
    return folder;
  }

  test.each(["", "/**/*.xml", "/März/M?ller.xml"])("is read from FOLDER%s", async (pattern) => {
    const folder = oldFolder({ "März/Müller.xml": "<a/>", "März/Möller.xml": "<b/>" });
    const rows = [`${folder}/März/Möller.xml`, `${folder}/März/Müller.xml`].map((file) => `{"file":"${file}"}\n`);
    await ingest({ rows: "/*", columns: { file: "$file" } }, folder + pattern, { out: `${folder}.ndjson` });
    expect(readFileSync(`${folder}.ndjson`, "utf8")).toBe(rows.join(""));
  });

  test("is never taken for its twin in UTF-8", async () => {
    const folder = oldFolder({ "ü.xml": "<a/>" });
    writeFileSync(`${folder}/ü.xml`, "<b/>");
    await expect(readAll(await expandFiles([folder]))).rejects.toMatchObject({
      hint: expect.stringContaining("not UTF-8"),
    });
  });
});
