import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fill, load, scratchFolder, table, times } from "../support/sinks.js";

const items = table("items", { id: "int", 'a,"b"': "string" });
const batches = [[[[1, "é"]]], [[]], [times(2, (index) => [index + 2, index ? null : "x\ty"])]];

test.each([
  ["ndjson", '{"id":1,"a,\\"b\\"":"é"}\n{"id":2,"a,\\"b\\"":"x\\ty"}\n{"id":3,"a,\\"b\\"":null}\n', ""],
  ["json", '[\n{"id":1,"a,\\"b\\"":"é"},\n{"id":2,"a,\\"b\\"":"x\\ty"},\n{"id":3,"a,\\"b\\"":null}\n]\n', "[]\n"],
  ["csv", 'id,"a,""b"""\n1,é\n2,x\ty\n3,\n', 'id,"a,""b"""\n'],
  ["tsv", 'id\t"a,""b"""\n1\té\n2\t"x\ty"\n3\t\n', 'id\t"a,""b"""\n'],
])("%s, with rows and without, plain and compressed", async (extension, full, empty) => {
  const out = join(scratchFolder(), `o.${extension}`);
  for (const [given, expected] of [
    [batches, full],
    [[], empty],
  ]) {
    await load({ out }, [items], ...given);
    await load({ out: `${out}.gz` }, [items], ...given);
    expect(readFileSync(out, "utf8")).toBe(expected);
    expect(gunzipSync(readFileSync(`${out}.gz`)).toString()).toBe(expected);
  }
});

test("a JSON array holds the rows of any batches", async () => {
  const out = join(scratchFolder(), "o.json");
  const property = fc.asyncProperty(fc.array(fc.array(fc.string({ unit: "binary" }))), async (texts) => {
    await load({ out }, [table("t", { v: "string" })], ...texts.map((batch) => [batch.map((text) => [text])]));
    expect(JSON.parse(readFileSync(out, "utf8"))).toEqual(texts.flat().map((v) => ({ v })));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

const noise = times(4, (batch) => [times(20_000, (index) => [index, Math.sin(batch + index / 7).toString(36)])]);

test("gzip has finished with a buffer when its write settles", async () => {
  const out = join(scratchFolder(), "o.csv");
  await load({ out }, [items], ...noise);
  await load({ out: `${out}.gz` }, [items], ...noise);
  expect(gunzipSync(readFileSync(`${out}.gz`)).equals(readFileSync(out))).toBe(true);
});

test("an aborted compressed file leaves nothing", async () => {
  const folder = scratchFolder();
  await (await fill({ out: join(folder, "o.csv.gz") }, [items], noise[0])).abort();
  expect(readdirSync(folder)).toEqual([]);
});

test.skipIf(!existsSync("/dev/full")).each(["o.csv", "o.csv.gz", "o.parquet"])("a full disk fails %s", async (name) => {
  const out = join(scratchFolder(), name);
  symlinkSync("/dev/full", out);
  await expect(load({ out }, [items], ...noise)).rejects.toMatchObject({
    name: "RunError",
    message: `cannot write ${out}: the disk is full`,
  });
});
