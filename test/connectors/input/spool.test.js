import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { storedSize } from "../../../src/connectors/input/open.ts";
import { spool } from "../../../src/connectors/input/spool.ts";
import { folderWith, inPieces, named, readAll, zipOf } from "../../support/sources.js";

test("makes streams readable twice, under their names", async () => {
  const path = join(folderWith({ "a.xml": "<a/>" }), "a.xml");
  const zip = zipOf([["c.xml", "<c/>"]]);
  const { readers, remove } = await spool([path, inPieces(Buffer.from("<b/>"), 1), named(zip, 9)]);
  const expected = [
    [path, "<a/>"],
    [undefined, "<b/>"],
    ["in/c.xml", "<c/>"],
  ];
  expect(await readAll(readers)).toEqual(expected);
  expect(await readAll(readers)).toEqual(expected);
  expect(storedSize(readers)).toBe(8 + zip.length);
  remove();
  await expect(readAll(readers)).rejects.toMatchObject({ code: "spool-removed" });
});

test("ends every stream when aborted", async () => {
  const streams = [new PassThrough(), new PassThrough()];
  await expect(spool(streams, { signal: AbortSignal.timeout(5) })).rejects.toMatchObject({ name: "TimeoutError" });
  expect(streams.map((stream) => stream.destroyed)).toEqual([true, true]);
});

test("says so when the temporary folder is unusable", async () => {
  vi.stubEnv("TMPDIR", join(folderWith(), "missing"));
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(spool([new PassThrough()])).rejects.toMatchObject({ code: "spool-failed" });
});
