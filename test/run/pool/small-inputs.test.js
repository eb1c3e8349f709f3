// Small inputs that threads open for themselves, against the usual way. A limit on the size turns the short way off.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { UnitCutter } from "../../../src/core/engine/cut/units.ts";
import { JOINING } from "../../../src/core/ingest/audit/joining.ts";
import { ingest } from "../../../src/index.ts";
import { Thread } from "../../../src/run/pool/thread.ts";
import { folderWith, zipOf } from "../../support/sources.js";
import { withTuning } from "../../support/tuning.js";

const USUAL = { maxBytes: 1e9, jobs: 1 };
const int = (path) => ({ path, type: "int" });
const MAPPING = {
  rows: "r",
  columns: { v: int("."), h: "../h", file: "$file", at: int("$offset"), n: int("position()") },
};
const plain = (n) => `<?xml version="1.0"?>\n<a><h>é${n}</h><r>${n}</r>\n<r>2</r></a>`;

const ODD = [
  `\ufeff${plain(1)}`,
  Buffer.from(plain(2).replace('"?>', '" encoding="latin1"?>'), "latin1"),
  Buffer.from(`\ufeff${plain(3)}`, "utf16le"),
  plain(4) + plain(5),
  '<!DOCTYPE a [<!ENTITY e "6"><!ENTITY h "<h>x</h>">]><a>&h;<r>&e;</r></a>',
  `<a>${"<r>7</r>".repeat(2000)}</a>`,
  gzipSync(plain(8)),
  "<other/>",
];
const BAD = [
  "",
  "<a><r>1</r>",
  "<a><r>x</r></a>",
  "<a><r>1</r><r><b></r></a>",
  "<a><r>1</r></a>&",
  "<a>&<r>1</r></a>",
  '<!DOCTYPE a [<!ENTITY e "<r>1</r>">]><a>&e;</a>',
  "not XML",
];

/** Each of `others` comes after enough plain files to be in a bundle. */
const among = (others, gap = 20) =>
  others.flatMap((other) => [...Array.from({ length: gap }, (_, n) => plain(n)), other]);
const nameOf = (i, extension = "xml") => `${String(i).padStart(5, "0")}.${extension}`;

const PLACES = {
  "a folder": (files) => folderWith(Object.fromEntries(files.map((xml, i) => [nameOf(i), xml]))),
  "a folder in gzip": (files) =>
    folderWith(Object.fromEntries(files.map((xml, i) => [nameOf(i, "xml.gz"), gzipSync(xml)]))),
  "a zip archive": (files) =>
    join(folderWith({ "a.zip": zipOf(files.map((xml, i) => [nameOf(i), xml, { method: i % 3 ? 8 : 0 }])) }), "a.zip"),
};

async function outcome(input, options) {
  const out = join(folderWith({}), "rows.csv");
  const run = () => ingest(MAPPING, input, { out, ...options });
  return withTuning({ unitSize: 8192, readSize: 8192, threadsFrom: 1 }, run).then(
    (report) => ({ report, rows: readFileSync(out, "utf8") }),
    ({ code, message, record }) => ({ code, message, record }),
  );
}

afterEach(() => vi.restoreAllMocks());

describe.each(Object.entries(PLACES))("%s", (_, place) => {
  test.each([{}, { skipBadFiles: true }, { skipBadFiles: true, lenient: true }, { limit: 301 }])(
    "gives the usual result with %j",
    async (options) => {
      const input = place(among(options.skipBadFiles ? [...ODD, ...BAD] : ODD));
      const found = await outcome(input, { ...options, jobs: 1 });
      expect(found.rows).toContain("é19");
      expect(found).toEqual(await outcome(input, { ...options, ...USUAL }));
    },
  );

  test("gives the usual error", async () => {
    for (const bad of BAD) {
      const input = place(among([bad, "<later>"]));
      const found = await outcome(input, { jobs: 1 });
      expect(found.message).toContain("00020.xml");
      expect(found).toEqual(await outcome(input, USUAL));
    }
  });

  test("is read by workers, with no skim of what is plain", async () => {
    const input = place(among([...ODD, ...BAD], 200));
    const [send, skim] = [vi.spyOn(Thread.prototype, "send"), vi.spyOn(UnitCutter.prototype, "read")];
    // The main thread would be done before a worker is ready.
    let waited = 0;
    const onProgress = () => {
      if (send.mock.calls.length === 0 && waited++ < 2000)
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    };
    const found = await outcome(input, { jobs: 2, onProgress });
    expect(send.mock.calls.some(([request]) => "small" in request)).toBe(true);
    expect(skim.mock.calls.length).toBeLessThan(ODD.length + 2);
    expect(found).toEqual(await outcome(input, USUAL));
    expect(await outcome(input, { jobs: 2, skipBadFiles: true })).toEqual(
      await outcome(input, { ...USUAL, skipBadFiles: true }),
    );
  });
});

test("inputs whose results are joined give the usual rows, report and warnings", async () => {
  const parts = [
    "<r>1</r>",
    '<r k="=1"><c>2</c><c/></r>',
    "<r><u/><r/></r>",
    '<r k="x"/>',
    "<s>3</s>",
    "<h>é</h>",
    "<z/>",
  ];
  const document = fc
    .tuple(fc.constantFrom("a", "a", "a", "b"), fc.array(fc.constantFrom(...parts), { maxLength: 4 }))
    .map(([root, inner]) => `<${root}>${inner.toSorted().join("\n")}</${root}>`);
  const mappings = [
    { rows: "r", columns: { k: "@k", h: { path: "../h", many: "last" }, file: "$file", lost: "nowhere" } },
    { rows: "r[@k]", columns: { k: "@k" }, tables: { c: { rows: "c", columns: { v: int(".") } } } },
    { tables: { r: { rows: "r", columns: { k: "@k" } }, s: { rows: "s", columns: { v: int(".") } } } },
  ];
  const load = async (mapping, input, options) => {
    const [out, warnings] = [folderWith({}), []];
    const onWarning = (text) => warnings.push(text);
    const report = await ingest(mapping, input, { out, to: "csv", allowEmpty: true, onWarning, ...options });
    return { report, warnings, rows: readdirSync(out).map((name) => readFileSync(join(out, name), "utf8")) };
  };
  const joins = vi.spyOn(JOINING, "join");
  const files = fc.array(document, { minLength: 16, maxLength: 30 });
  const property = fc.asyncProperty(files, fc.constantFrom(...mappings), async (texts, mapping) => {
    const input = PLACES["a folder"](texts);
    expect(await load(mapping, input, { jobs: 1 })).toEqual(await load(mapping, input, USUAL));
  });
  await fc.assert(property, { seed: 33, numRuns: 30 });
  expect(joins.mock.calls.filter(([values]) => values.length > 2).length).toBeGreaterThan(10);
});

test("damage to the packing is not passed over", async () => {
  const gzipped = PLACES["a folder in gzip"](among([plain(0)]));
  writeFileSync(join(gzipped, nameOf(20, "xml.gz")), Buffer.concat([gzipSync(plain(0)), Buffer.from("junk")]));
  const stored = zipOf(among([plain(987654)]).map((xml, i) => [nameOf(i), xml, { method: 0 }]));
  stored[stored.indexOf("987654")] = 0x31;
  const zip = join(folderWith({ "a.zip": stored }), "a.zip");
  for (const input of [gzipped, zip]) {
    const found = await outcome(input, { jobs: 1 });
    expect(found.code).toBeDefined();
    expect(found).toEqual(await outcome(input, USUAL));
  }
});
