import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { create } from "../connectors/sqlite/support.js";
import { BIN } from "../support/cli.js";
import { times } from "../support/sinks.js";

const page = readFileSync("docs/nightly.md", "utf8");
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, text]) => text);

/** The page's nth mapping and crontab line, in a folder of their own. */
function recipe(index, mappingName) {
  const { out, query } = create();
  const folder = dirname(out);
  const write = (name, content) => writeFileSync(join(folder, name), content);
  write(mappingName, blocks("yaml")[index]);
  symlinkSync(BIN, join(folder, "xmlx"));
  // Cron ends the command at a % that has no backslash.
  const [line] = blocks("crontab")
    [index].split(" ")
    .slice(5)
    .join(" ")
    .split(/(?<!\\)%/);
  const command = line.replaceAll("\\%", "%").replace("/srv/shop", folder).replace("shop.db", out);
  const env = { PATH: `${folder}:${dirname(process.execPath)}:/usr/bin:/bin` };
  return { folder, query, write, night: () => spawnSync("sh", ["-c", command], { env, encoding: "utf8" }) };
}

const SILENT = { status: 0, stdout: "", stderr: "" };

test("the recipe for whole feeds goes through good nights and bad ones", () => {
  const { folder, query, write, night } = recipe(0, "offers.yaml");
  const offer = (id, price = 1) => `<offer id="${id}"><price>${price}</price><picture>${id}.png</picture></offer>`;
  const nightOf = (count, more = "") => {
    write("feed.xml.gz", gzipSync(`<feed>${times(count, (id) => offer(id)).join("")}${more}</feed>`));
    return { ...night(), counts: query("SELECT (SELECT count(*) FROM offers), count(*) FROM pictures")[0] };
  };
  expect(nightOf(20)).toMatchObject({ ...SILENT, counts: [20, 20] });
  expect(nightOf(18)).toMatchObject({ ...SILENT, counts: [18, 18] });
  expect(nightOf(15)).toMatchObject({ status: 1, stderr: expect.stringContaining("--max-delete 3"), counts: [18, 18] });
  const heldBack = { status: 3, stderr: expect.stringContaining("sync deleted nothing"), counts: [18, 18] };
  expect(nightOf(17, offer(17, "free"))).toMatchObject(heldBack);
  expect(readdirSync(folder).filter((name) => /^bad-[\d-]{10}\.xml$/.test(name))).toHaveLength(1);
  expect(nightOf(17)).toMatchObject({ ...SILENT, counts: [17, 17] });
});

test("the recipe for feeds of changes applies each file once", () => {
  const { folder, query, write, night } = recipe(1, "articles.yaml");
  const article = (id) =>
    `<PubmedArticle><MedlineCitation><PMID>${id}</PMID><Article><ArticleTitle>T</ArticleTitle></Article></MedlineCitation></PubmedArticle>`;
  mkdirSync(join(folder, "updates"));
  expect(night()).toMatchObject(SILENT);
  write("updates/2.xml", `<Set>${article(1)}${article(2)}</Set>`);
  expect(night()).toMatchObject(SILENT);
  write("updates/1.xml", `<Set>${article(3)}<DeleteCitation><PMID>1</PMID></DeleteCitation></Set>`);
  expect(night()).toMatchObject(SILENT);
  expect(query("SELECT pmid FROM articles ORDER BY 1")).toEqual([[2], [3]]);
});
