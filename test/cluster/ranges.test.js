import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { afterEach, describe, expect, test, vi } from "vitest";
import { RangeCutter, scout } from "../../src/cluster/ranges.ts";
import { settings } from "../../src/cluster/settings.ts";
import { sharedFile } from "../../src/cluster/shared-file.ts";
import { bytesSource } from "../../src/core/base/source/byte-source.ts";
import { Skim } from "../../src/core/engine/cut/skim.ts";
import { Tally } from "../../src/core/engine/drive/tally.ts";
import { Ledger } from "../../src/core/ingest/audit/ledger.ts";
import { loadMapping } from "../../src/core/ingest/mapping/load.ts";
import { prepare } from "../../src/core/ingest/prepare.ts";
import { batchesOf } from "../../src/core/ingest/run.ts";
import { inputRules } from "../../src/core/xml/options.ts";
import { nodeHost } from "../../src/run/pool/node-host.ts";
import { RejectFile } from "../../src/run/reject-file.ts";
import { folderWith } from "../support/cli.js";
import { documentOf, documents, MAPPINGS, PLAIN } from "../support/misleading.js";
import { withTuning } from "../support/tuning.js";

const TARGET = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "" };
const COLUMNS = { v: ".", at: { path: "$offset", type: "int" }, n: { path: "position()", type: "int" } };
const ROWS = { rows: "r", columns: COLUMNS };
const reading = (columns) => ({ rows: "r", columns: { ...COLUMNS, ...columns } });
const declared = (name, text) =>
  `<?xml version="1.0" encoding="${name}"?>\r\n<a><r>${text}</r>\r\n<r>b</r>${text}<r>${text}</r></a>`;
const usual = { ...settings };
afterEach(() => Object.assign(settings, usual));

/** All that a run gives, with the file read whole or in the ranges that a coordinator cuts. */
async function outcome(path, mapping, options, isCut) {
  const loaded = await loadMapping(nodeHost, mapping);
  const prepared = () => prepare(loaded, TARGET, { unread: "count", setsAside: options.setsAside });
  const { plan, params } = prepared().job;
  const tally = new Tally();
  const rejectPath = `${path}.rejects`;
  const rejectFile = await RejectFile.open(rejectPath);
  const ledger = new Ledger(params, tally);
  const cutter = new RangeCutter(plan, inputRules(options));
  const bytes = bytesSource(readFileSync(path), path);
  const throughRedis = (value) => value && JSON.parse(JSON.stringify(value));
  const send = (mission) => async () =>
    throughRedis(await scout(bytes, throughRedis(mission), plan, inputRules(options)));
  let [rows, ranges] = ["", 0];
  try {
    for await (const range of isCut ? cutter.read(sharedFile(path), send, new AbortController().signal) : [undefined]) {
      ranges++;
      const extent = range?.context ? { segment: JSON.parse(JSON.stringify(range)) } : { upTo: range?.end };
      for await (const batch of batchesOf(nodeHost, prepared(), [path], { ...options, ...extent, tally })) {
        ledger.add(batch);
        rows += Buffer.from(batch.tables[0].bytes);
        await rejectFile.write(batch.rejectLog);
      }
    }
  } catch ({ code, message, offset, record }) {
    await rejectFile.abort();
    return { ranges, result: { code, message, offset, record } };
  }
  await rejectFile.seal();
  await rejectFile.commit();
  const rejects = existsSync(rejectPath) ? readFileSync(rejectPath, "utf8") : undefined;
  return { ranges, result: { rows, rejects, report: { ...ledger.report(), files: 1 } } };
}

async function compare(content, mapping, options = {}) {
  const path = join(folderWith(), "in.xml");
  writeFileSync(path, content);
  const { result } = await outcome(path, mapping, options, false);
  for (const [rangeSize, readSize] of [
    [1, 7],
    [1, 4096],
    [20, 16],
  ]) {
    Object.assign(settings, { rangeSize, steadySize: 1 });
    const cut = await withTuning({ readSize, unitSize: 4096 }, () => outcome(path, mapping, options, true));
    expect(cut.result).toEqual(result);
    if (rangeSize === 1) expect(cut.ranges).toBeGreaterThan(1);
  }
  return result;
}

describe("a file cut at every place gives what it gives whole", () => {
  test.each([
    [
      "headers and ancestors",
      "<a><h>1</h><b k='x'><r>1</r><r>2</r></b><b k='y'><r>3</r></b></a>",
      reading({ h: "/a/h", k: "../@k" }),
    ],
    ["namespaces", "<a xmlns:p='u'><p:r>1</p:r><b xmlns:p='w'><p:r>2</p:r></b></a>", reading({ u: "namespace-uri()" })],
    [
      "a DTD",
      "<!DOCTYPE a [<!ENTITY e 'x'><!ATTLIST r d CDATA 'y'>]><a><r>&e;</r><r>&e;</r></a>",
      reading({ d: "@d" }),
    ],
    [
      "markup that only looks like records",
      "<a><!--<r>--><r><![CDATA[</r><r>]]></r><?p <r>?><r>]]</r>]]<r/>\r<r/></a>",
      ROWS,
    ],
    [
      "several documents",
      "<!DOCTYPE a [<!ENTITY e '1'>]><a><r>&e;</r></a>\n<!DOCTYPE a [<!ENTITY e '2'>]><a><r>&e;</r><r/></a>",
      ROWS,
    ],
    ["bare records", "<r>1</r><r>2</r>\n<r>3</r>", ROWS],
    ["groups", "<a><r>1</r><w>2</w><r>3</r><w>4</w><r/></a>", { rows: "r", group: true, columns: { r: "r", w: "w" } }],
    ["a positional predicate", "<a><r>1</r><r>2</r><r>3</r></a>", { rows: "r[2]", columns: { v: "." } }],
    ["a byte-order mark", `\ufeff${declared("iso-8859-1", "é")}`, ROWS],
    ["windows-1252", iconv.encode(declared("windows-1252", "€é"), "windows-1252"), ROWS],
    ["UTF-16", iconv.encode(declared("utf-16", "é𝄞"), "utf-16be", { addBOM: true }), ROWS],
    ["Shift_JIS", iconv.encode(declared("shift_jis", "ゾ表"), "shift_jis"), ROWS],
    [
      "a change of encoding",
      Buffer.concat([Buffer.from(declared("latin1", "é"), "latin1"), Buffer.from(declared("utf-8", "é"))]),
      ROWS,
    ],
    ["an overridden encoding", Buffer.from(declared("utf-8", "é"), "latin1"), ROWS, { encoding: "latin1" }],
    [
      "repairs",
      "<a>x &<r>a & b</r><<r>&nbsp;</r>&am<r/>&#<r k=1>a < b</r>& <r/><r/><r/>&amp;<r/><r/></a>",
      ROWS,
      { lenient: true },
    ],
    [
      "bad bytes before a cut",
      Buffer.from("<a><r/>\xe2\x82<r>\xff</r>&lt;<r/></a>", "latin1"),
      ROWS,
      { lenient: true },
    ],
    [
      "rejects",
      "<a><h>1</h><r>1</r><r>x</r><r><b></r><r>4</r></a>",
      reading({ h: "../h", i: { path: ".", type: "int" } }),
      { setsAside: true },
    ],
  ])("%s", async (_, content, mapping, options) => {
    expect((await compare(content, mapping, options)).rows).toMatch(/^\{/);
  });

  test.each([
    ["a cut file", "<a><r>1</r><r>2</r>", ROWS],
    ["a file cut in a record", "<a><r>1</r><r>2</r><r>3", ROWS],
    ["a missing end tag", "<a><r>1</r><r><b>2</r><r>3<r>4</r></a>", ROWS],
    ["a wrong end tag between records", "<a><r>1</r><r>2</r></b><r>3</r></a>", ROWS],
    ["a bad character between records", "<a><r>1</r><r>2</r>\u0001<r>3</r></a>", ROWS],
    ["a bare & before a cut", "<a><r>1</r><r>2</r>&<r>3</r></a>", ROWS],
    ["text after the root", "<a><r>1</r><r>2</r></a>j", ROWS],
    ["a bad value before a cut end", "<a><r>1</r><r>x</r><r>3</r>", reading({ i: { path: ".", type: "int" } })],
    ["a path that matches after the row", "<a><r>1</r><r>2</r><z/><t>9</t></a>", reading({ t: "/a/t" })],
    ["a path into other records", "<a><r><t>1</t></r><z/><r>2</r></a>", reading({ t: "preceding-sibling::r/t" })],
  ])("the same error for %s", async (_, content, mapping) => {
    expect((await compare(content, mapping)).message).toMatch(/in\.xml:1:\d+: /);
  });
});

describe("scouts", () => {
  const cutWith = (rangeSize, path, mapping, options) => {
    Object.assign(settings, { rangeSize, steadySize: 20 });
    return withTuning({ readSize: 32, unitSize: 64 }, () => outcome(path, mapping, options, true));
  };

  test("change no result of documents that are made to mislead", () => {
    const options = fc.constantFrom({}, { setsAside: true }, { lenient: true });
    const mappings = fc.constantFrom(...MAPPINGS.filter(({ rows }) => rows === "r"));
    const sizes = fc.integer({ min: 60, max: 400 });
    const property = fc.asyncProperty(documents(1), mappings, options, sizes, async (xml, mapping, how, rangeSize) => {
      const path = join(folderWith({ "in.xml": xml }), "in.xml");
      const { result } = await outcome(path, mapping, how, false);
      const cut = await cutWith(rangeSize, path, mapping, how);
      // Within one unit, a path out of reach is found before an earlier bad value.
      if (result.code === "out-of-reach") expect(cut.result.code).toBeDefined();
      else expect(cut.result).toEqual(result);
    });
    return fc.assert(property, { seed: 16, numRuns: Number(process.env.XMLX_RUNS ?? 60) });
  });

  test("leave the coordinator only the start of a plain feed to read", async () => {
    const xml = documentOf(PLAIN[1].repeat(1000));
    const read = vi.spyOn(Skim.prototype, "read");
    const { ranges } = await cutWith(2000, join(folderWith({ "in.xml": xml }), "in.xml"), MAPPINGS[1], {});
    const [coordinators] = read.mock.calls[0];
    read.mockRestore();
    expect(ranges).toBeGreaterThan(8);
    expect(coordinators.storedBytesRead).toBeLessThan(0.25 * xml.length);
  });
});
