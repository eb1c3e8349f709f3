import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { XmlDocument } from "libxml2-wasm";
import { afterAll, expect, test } from "vitest";
import { loadMapping } from "../../../src/core/ingest/mapping/load.ts";
import { prepare } from "../../../src/core/ingest/prepare.ts";
import { batchesOf } from "../../../src/core/ingest/run.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";
import { RejectFile } from "../../../src/run/reject-file.ts";
import { anyBuffers } from "../../support/documents.js";
import { withTuning } from "../../support/tuning.js";
import { project, rowsIn } from "./support.js";

const pick = fc.constantFrom;
const namespaces = { a: "urn:a" };
const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 150) };
const folder = mkdtempSync(join(tmpdir(), "xmlx-cuts-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Rows `i` among headers, in sections `s`. Each `#` becomes a number of its own. */
function content(depth) {
  const header = pick(
    ...["<h k='#'>#</h>", "<h k='a'>#</h>", "<h><j>#</j><j>#</j></h>", "<h><h>#</h><h k='a'><j>#</j></h></h>"],
    ...["<m><h>#</h><j>#</j></m>", "<j/>", "#", "<!--#-->", "<?t #?>", "<s k='#'><h>#</h></s>"],
    ...["<p:h xmlns:p='urn:a'>#</p:h>", "<p:h xmlns:p='urn:b'>#</p:h>"],
  );
  const row = pick("<i k='a'>#</i>", "<i k='#'><h>#</h></i>");
  const section = depth === 0 ? row : content(depth - 1).map((inner) => `<s k='#'>${inner}</s>`);
  const some = (piece, maxLength) => fc.array(piece, { maxLength }).map((pieces) => pieces.join(""));
  return fc
    .tuple(some(header, 3), header, fc.oneof(row, section), some(fc.oneof(row, section, header), 2))
    .map((parts) => parts.join(""));
}

const document = fc.tuple(content(2), pick("", "", "<!--#-->")).map(([inner, after]) => {
  let count = 0;
  return `<r>${inner}</r>${after}`.replaceAll("#", () => ++count);
});

const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
const nodeTest = pick(
  "h",
  "h",
  "h",
  "s",
  "s",
  "j",
  "m",
  "i",
  "a:h",
  "*",
  "node()",
  "text()",
  "comment()",
  "processing-instruction()",
);
const predicate = pick(
  "",
  "",
  "",
  "[1]",
  "[1]",
  "[1]",
  "[2]",
  "[last()]",
  "[@k = 'a']",
  "[@k = 'a'][1]",
  "[j]",
  "[not(@k)][1]",
  "[j][1]",
  "[not(j)][1]",
  "[. > 3]",
);
const DOWN = ["", "", "", "descendant::", "descendant-or-self::", "self::"];
const AROUND = [
  "parent::",
  "ancestor::",
  "ancestor-or-self::",
  "following::",
  "following-sibling::",
  "preceding::",
  "preceding-sibling::",
  "preceding-sibling::",
];
const step = (...axes) => joined(pick(...axes), nodeTest, predicate);
const path = joined(
  fc.oneof(
    joined(pick("", "", "../", "ancestor::s/"), step(...AROUND)),
    joined(pick("/r/", "../", "../../", "//"), step(...DOWN)),
  ),
  fc.oneof(pick(""), joined(pick("/"), step(...DOWN)), joined(pick("/"), step(...DOWN, ...AROUND))),
  pick("", "", "", "/@k"),
);
const expression = fc.oneof(
  path.map((written) => `count(${written})`),
  path.map((written) => `string((${written})[1])`),
  path.map((written) => `string((${written})[last()])`),
);

function mappingOf(written, more) {
  const columns = written.map((text, i) => [`c${i}`, `concat('=', ${text})`]);
  return { rows: "i", namespaces, columns: { ...Object.fromEntries(columns), ...more } };
}

function rowsByLibxml2(xml, { columns }) {
  const whole = XmlDocument.fromString(xml);
  try {
    const cellsOf = (row) => Object.entries(columns).map(([name, text]) => [name, row.eval(text, namespaces)]);
    return whole.find("//i").map((row) => Object.fromEntries(cellsOf(row)));
  } finally {
    whole.dispose();
  }
}

/** Most generated paths match nothing, so those that do are taken first. */
const cases = fc
  .tuple(document, fc.array(expression, { minLength: 12, maxLength: 12 }), pick(1, 1, 2))
  .map(([xml, candidates, count]) => {
    const rows = rowsByLibxml2(xml, mappingOf(candidates));
    const matching = candidates.filter((_, i) => rows.some((row) => /[1-9]/.test(row[`c${i}`])));
    return [xml, [...matching, ...candidates].slice(0, count)];
  });

const outcome = ({ error, outputs }) => error?.code ?? rowsIn(outputs[0]);

test("every cut gives the rows that libxml2 finds in the whole document, or the same refusal", async () => {
  let answers = 0;
  const property = fc.asyncProperty(cases, anyBuffers, async ([xml, written], sizes) => {
    const mapping = mappingOf(written);
    const uncut = outcome(await project(mapping, xml));
    expect(outcome(await withTuning({}, () => project(mapping, xml)))).toEqual(uncut);
    expect(outcome(await withTuning(sizes, () => project(mapping, xml)))).toEqual(uncut);
    if (uncut === "out-of-reach") return;
    expect(uncut).toEqual(rowsByLibxml2(xml, mapping));
    if (uncut.some(({ c0 }) => /[1-9]/.test(c0))) answers++;
  });
  await fc.assert(property, runs);
  expect(answers).toBeGreaterThan(runs.numRuns / 10);
});

async function rejectsOf(mapping, xml, options) {
  const target = { encoding: "json", capacity: {}, holds: "nested", keyed: false, label: "the test" };
  const prepared = prepare(await loadMapping(nodeHost, mapping), target, { unread: "overlook", setsAside: true });
  const file = await RejectFile.open(join(folder, "bad.xml"));
  for await (const { rejectLog } of batchesOf(nodeHost, prepared, [Buffer.from(xml)], { jobs: 1, ...options }))
    await file.write(rejectLog);
  await file.seal();
  await file.commit();
  return readFileSync(join(folder, "bad.xml"), "utf8");
}

test("rejects make the same file at every cut, which gives the rows that they had in the input", async () => {
  const property = fc.asyncProperty(cases, anyBuffers, async ([xml, written], sizes) => {
    // The file puts line breaks and comments between the records.
    if (written.some((text) => /following(-sibling)?::(node|text|comment)/.test(text))) return;
    const mapping = mappingOf(written, { k: "@k" });
    const rows = outcome(await project(mapping, xml));
    const bad = rows === "out-of-reach" ? [] : rows.filter(({ k }) => k === "a");
    if (bad.length === 0) return;
    const strict = mappingOf(written, { k: { path: "@k", type: "int" } });
    const rejects = await rejectsOf(strict, xml);
    expect(await withTuning(sizes, () => rejectsOf(strict, xml))).toBe(rejects);
    expect(outcome(await project(mapping, rejects))).toEqual(bad);
  });
  await fc.assert(property, runs);
});

test("a record whose tag lenient reads as text is set aside with all that it opened", async () => {
  const broken = '<i id=<a><b><c x=""y"></c></b></a></i>';
  const rejects = await rejectsOf({ rows: "i", columns: { id: "@id" } }, `<r>${broken}<i id="2"/></r>`, {
    lenient: true,
  });
  expect(rejects.replace(/<[?!].*\n|\n/g, "")).toBe(`<r>${broken}</r>`);
});

test("many rejects and a huge one are written whole, each with its own error", async () => {
  const values = Array.from({ length: 20_000 }, (_, n) => (n % 1000 < 990 ? "bad" : `é${n}`));
  const written = values.map((value, n) => `<i v="${value}">${n === 9000 ? "x".repeat(2e6) : ""}</i>`);
  const mapping = { rows: "i", columns: { v: { path: "@v", type: "int" } } };
  const lines = (await rejectsOf(mapping, `<r>\n${written.join("\n")}</r>`)).split("\n").slice(3, -2);
  const comments = values.map(
    (value, n) => `<!-- ${n + 2}:1: column v: "${value}" is not an integer (record ${n + 1}) -->`,
  );
  expect(lines).toEqual(written.flatMap((markup, n) => [comments[n], markup]));
});
