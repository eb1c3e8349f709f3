import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { infer, ingest, query, records, rows } from "../../../src/index.ts";
import { folderWith, xmlxBeside } from "../../support/cli.js";
import { serve, status, whole } from "../../support/http.js";
import { all } from "../../support/tuning.js";

/** A server of these documents or handlers, by path and query string. */
const site = (pages) =>
  serve((response, request) => {
    const page = pages[request.url] ?? status(404);
    (typeof page === "function" ? page : whole(Buffer.from(page)))(response, request);
  });
const asked = (requests) => requests.map(({ url }) => url);

const IDS = { rows: "i", columns: { id: "@id" } };
const page = (id, ...links) => `<r><i id="${id}"/>${links.map((link) => `<next>${link}</next>`).join("")}</r>`;
const idsAt = async (url, options) =>
  (await all(rows(IDS, new URL(url), { follow: "//next", ...options }))).map(({ id }) => id).join("");

const oai = (body) => `<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><request>x</request>${body}</OAI-PMH>`;
const oaiList = (id, token) =>
  oai(`<ListRecords><record><id>${id}</id><set>a</set><set>b</set></record>${token}</ListRecords>`);
const OAI_START = "/oai?verb=ListRecords&metadataPrefix=oai_dc";
const OAI_LAST = "/oai?verb=ListRecords&resumptionToken=SECRET2";
const OAI = {
  [OAI_START]: oaiList(1, '<resumptionToken cursor="0">\n SECRET&amp;1/ </resumptionToken>'),
  "/oai?verb=ListRecords&resumptionToken=SECRET%261%2F": oaiList(2, "<resumptionToken>SECRET2</resumptionToken>"),
  [OAI_LAST]: oaiList(3, '<resumptionToken cursor="2"/>'),
};
const OAI_FOLLOW =
  "//resumptionToken[. != ''] ! ('?verb=ListRecords&resumptionToken=' || encode-for-uri(normalize-space()))";
const OAI_MAPPING = {
  name: "record",
  rows: "record",
  columns: { id: "id" },
  tables: { sets: { rows: "set", columns: { name: "." } } },
};
const MAPPINGS = { "oai.json": JSON.stringify(OAI_MAPPING), "ids.json": JSON.stringify(IDS) };
const flagIn = (stderr) => /--follow "(.*)" reads every page/.exec(stderr)[1];

describe("OAI-PMH", () => {
  test("the first page alone gets a warning, whose flag reads them all", async () => {
    const { origin } = await site(OAI);
    const args = ["ingest", "oai.json", origin + OAI_START, "--table", "record", "--to", "csv"];
    const first = await xmlxBeside(args, { files: MAPPINGS });
    expect(first.stderr).toContain(`warning: ${origin}/oai has a resumptionToken, so it is not the whole source`);
    expect(first.stderr).not.toMatch(/ignore|SECRET/);
    const { stdout, stderr } = await xmlxBeside([...args, "--follow", flagIn(first.stderr)], { files: MAPPINGS });
    expect(stdout.match(/\d$/gm)).toEqual(["1", "2", "3"]);
    expect(stderr).not.toContain("warning");
  });

  test("a page is no record, and the load that inspect suggests finds no change when only the tokens differ", async () => {
    const pagesWith = (token) => ({
      [OAI_START]: oaiList("1</id></record><record><id>2", `<resumptionToken>${token}</resumptionToken>`),
      [`/oai?verb=ListRecords&resumptionToken=${token}`]: oaiList("3</id></record><record><id>4", ""),
    });
    const pages = pagesWith("monday".repeat(9));
    const source = [(await site(pages)).origin + OAI_START, "--follow", OAI_FOLLOW];
    expect((await xmlxBeside(["convert", ...source])).stdout.match(/^{"id"/gm)).toHaveLength(4);
    expect((await xmlxBeside(["inspect", ...source])).stdout).toContain(" --all --rows record --out ");
    const out = join(folderWith(), "o.duckdb");
    const load = [
      "convert",
      ...source,
      "--all",
      "--rows",
      "record",
      "--out",
      out,
      "--if-exists",
      "sync",
      "--changes",
      "-",
    ];
    expect((await xmlxBeside(load)).stdout.match(/"added"/g)).toHaveLength(4);
    Object.assign(pages, pagesWith("tuesday"));
    expect(await xmlxBeside(load)).toMatchObject({ exit: 0, stdout: "" });
  }, 60_000);

  test("every page is read by the variant of the first", async () => {
    const { origin } = await site(OAI);
    const mapping = { rows: "record", columns: { v: "$variant" }, variants: { oai: { files: "oai" }, usual: {} } };
    const found = await all(rows(mapping, new URL(origin + OAI_START), { follow: OAI_FOLLOW }));
    expect(found.map(({ v }) => v)).toEqual(["oai", "oai", "oai"]);
  });

  test("rows of different pages have different keys, which hold no token", async () => {
    const { origin } = await site(OAI);
    const out = `${folderWith()}/`;
    const { inputs } = await ingest(OAI_MAPPING, new URL(origin + OAI_START), { follow: OAI_FOLLOW, out });
    expect(inputs.map(({ name }) => name)).toEqual(["", "#2", "#3"].map((end) => `${origin}/oai${end}`));
    const text = readFileSync(join(out, "record.ndjson"), "utf8");
    expect(new Set(text.match(/"_key":"[^"]+"/g)).size).toBe(3);
    expect(text).not.toContain("SECRET");
  });

  test.each([
    ["is missing", status(404), /oai#3.* cannot download.*404/],
    ["is cut short", "<OAI-PMH><ListRecords>", /oai#3:1:/],
    [
      "says that the token has expired",
      oai('<error code="badResumptionToken">SECRET2</error>'),
      /oai#3.*badResumptionToken/,
    ],
  ])("a page that %s fails the run, even where bad files are skipped", async (_, last, message) => {
    const { origin } = await site({ ...OAI, [OAI_LAST]: last });
    for (const command of [["ingest", "oai.json"], ["convert"]]) {
      const folder = folderWith(MAPPINGS);
      const args = [...command, origin + OAI_START, "--follow", OAI_FOLLOW, "--skip-bad-files", "--out", "o.db"];
      const { exit, stderr } = await xmlxBeside(args, { folder });
      expect(stderr).toMatch(message);
      expect(stderr).not.toContain("SECRET");
      expect([exit, existsSync(join(folder, "o.db"))]).toEqual([1, false]);
    }
  });
});

describe("Atom", () => {
  const feed = (id, next) =>
    `<feed xmlns="http://www.w3.org/2005/Atom"><link href="/self" rel="self"/>${next ? `<link href="${next}" rel="next"/>` : ""}<entry><id>${id}</id></entry><entry><id>${id}</id></entry></feed>`;
  const ATOM = { "/feed": feed(1, "?page=2"), "/feed?page=2": feed(2, "/feed?page=3"), "/feed?page=3": feed(3) };
  const follow = "/feed/link[@rel = 'next']/@href";

  test.each([
    [["query", "sum(//id)"], /^12\n$/],
    [["convert", "--rows", "entry", "--to", "csv"], /^id\n1\n1\n2\n2\n3\n3\n$/],
    [["convert", "--rows", "entry", "--new-files", "--if-exists", "append", "--out", "o.db"], /6 rows from 3 files/],
    [["inspect", "--rows", "entry"], /3 files.*6 records.*xmlx convert \S+ --follow /s],
    [["infer"], /xmlx ingest .* --follow /],
    [["format"], /<id>1<.*<id>2<.*<id>3</s],
    [["check"], /^$/],
    [["select", "entry", "-c", "id", "--to", "csv"], /^id\n1\n1\n2\n2\n3\n3\n$/],
    [["sql", "select sum(id) n from entry", "--to", "csv"], /^n\n12\n$/],
    [["edit", "delete //link"], /<id>1<.*<id>2<.*<id>3</s],
    [["chunk", "entry", "--out", "parts/"], /6 records/],
  ])("%j downloads each page once", async (args, expected) => {
    const { origin, requests } = await site(ATOM);
    const { exit, stdout, stderr } = await xmlxBeside([...args, `${origin}/feed`, "--follow", follow]);
    expect(stderr).not.toContain("warning");
    expect(stdout || stderr).toMatch(expected);
    expect([exit, asked(requests)]).toEqual([0, Object.keys(ATOM)]);
  });

  test("the functions of the library follow too", async () => {
    const url = new URL("/feed", (await site(ATOM)).origin);
    expect(await all(query("count(//entry)", url, { follow }))).toEqual([6]);
    expect(await all(records(url, "entry", { follow }))).toHaveLength(6);
    expect((await infer(url, { follow })).files).toBe(3);
  });

  test("an unread link gets a warning, also in a copy, and where the expression misses it", async () => {
    const { origin } = await site(ATOM);
    const { stderr } = await xmlxBeside(["convert", `${origin}/feed`]);
    expect((await xmlxBeside(["query", "sum(//id)", `${origin}/feed`, "--follow", flagIn(stderr)])).stdout).toBe(
      "12\n",
    );
    const warnings = [];
    await all(query("//id", new URL(`${origin}/feed`), { follow: "//nxt", onWarning: (text) => warnings.push(text) }));
    expect(warnings).toEqual([expect.stringContaining("has a link to a next page that `follow` does not match")]);
  });
});

test("the documents that an index links to are records, as files are", async () => {
  const bill =
    "<bill><from>A firm with quite a long name</from><to>Another one</to><line>first</line><line>second</line></bill>";
  const { origin } = await site({ "/all": "<all><a>1</a><a>2</a></all>", "/1": bill, "/2": bill });
  expect((await infer(new URL(`${origin}/all`), { follow: "//a" })).rows).toBe("bill");
});

test("sync keeps the rows of later pages once the expression misses their link", async () => {
  const pages = { "/1": '<r><i id="1"/><i id="2"/><next>2</next></r>', "/2": page(3) };
  const first = new URL(`${(await site(pages)).origin}/1`);
  const options = { follow: "//next", out: join(folderWith(), "o.db"), ifExists: "sync" };
  const mapping = { ...IDS, name: "t", key: "id" };
  await ingest(mapping, first, options);
  pages["/1"] = '<r><i id="1"/><i id="2"/><link rel="next" href="2"/></r>';
  const { tables, warnings } = await ingest(mapping, first, options);
  expect(tables.t).toMatchObject({ rows: 2, deleted: 0 });
  expect(warnings).toContain(`sync deleted nothing, since the page after ${first} was not read`);
});

const FILLER = '<i id="0"/>'.repeat(10_000);
test.each(
  [
    [`<r>${FILLER}<o:resumptionToken xmlns:o="o">t</o:resumptionToken></r>`, "//o:resumptionToken["],
    [`<r xmlns:a="a"><a:link rel='next' href='2'/>${FILLER}</r>`, "//a:link["],
    [`<r>${FILLER}<resumptionToken cursor="9"/>\n</r>`],
    ['<r><i id="0"/><resumptionToken cursor="9">\n</resumptionToken><link rel="next" href=""/></r>'],
    ['<r><i id="0"><![CDATA[<link rel="next" href="2"/>]]></i><!-- <resumptionToken>t</resumptionToken> --></r>'],
  ].map(([xml, path]) => [xml.replace(FILLER, "…"), xml, path]),
)("the signs of further pages in %s", async (_, xml, path) => {
  for (const body of [Buffer.from(xml), gzipSync(xml), Buffer.from(`\ufeff${xml}`, "utf16le")]) {
    for (const follow of [undefined, "//none"]) {
      const warnings = [];
      await all(records((await serve(whole(body))).url, "i", { follow, onWarning: (text) => warnings.push(text) }));
      expect(warnings).toEqual(path === undefined ? [] : [expect.stringContaining(path)]);
    }
  }
});

test("a gzipped sitemap index is no file of another kind, so sync deletes and strict passes", async () => {
  const urls = (...names) =>
    gzipSync(`<urlset>${names.map((name) => `<url><loc>${name}</loc></url>`).join("")}</urlset>`);
  const pages = { "/maps/1.xml.gz": urls("a", "b"), "/maps/2.xml.gz": urls("c", "d") };
  const { origin } = await site(pages);
  const entries = [`${origin}/maps/1.xml.gz`, "\n  maps/2.xml.gz\n"].map(
    (loc) => `<sitemap><loc>${loc}</loc></sitemap>`,
  );
  pages["/index.xml.gz"] = gzipSync(`<sitemapindex>${entries.join("")}</sitemapindex>`);
  const mapping = { name: "url", rows: "url", key: "loc", columns: { loc: "loc" } };
  const options = { follow: "//sitemap/loc", out: join(folderWith(), "o.db"), ifExists: "sync", strict: true };
  await ingest(mapping, new URL(`${origin}/index.xml.gz`), options);
  pages["/maps/2.xml.gz"] = urls("d");
  const { tables, warnings } = await ingest(mapping, new URL(`${origin}/index.xml.gz`), options);
  expect([tables.url.rows, tables.url.deleted, warnings]).toEqual([3, 1, []]);
});

describe("links", () => {
  test("each is read once, in the order in which it is met, so a loop ends", async () => {
    const { origin, requests } = await site({
      "/1": page(1, 2, 3, "2#again", "", " "),
      "/2": page(2, 1, 4, 3),
      "/3": page(3, "back"),
      "/4": page(4, 4),
      "/back": status(302, { location: "/1" }),
    });
    expect(await idsAt(`${origin}/1`)).toBe("1234");
    expect(asked(requests)).toEqual(["/1", "/2", "/3", "/4", "/back", "/1"]);
  });

  test("the login, the headers and the cookies go to every page", async () => {
    const pages = { "/2": page(2) };
    const { origin, requests } = await site(pages);
    pages["/1"] = whole(page(1, `${origin}/2`), { "set-cookie": "session=7" });
    expect(await idsAt(`${origin.replace("//", "//a:b@")}/1`, { header: "X-Key: k" })).toBe("12");
    expect(requests[1].headers).toMatchObject({ authorization: "Basic YTpi", "x-key": "k", cookie: "session=7" });
  });

  test("they are relative to where a redirect led, which gets no header if it is another origin", async () => {
    const moved = await site({ "/new/1": page(1, 2), "/new/2": page(2) });
    const { origin } = await site({ "/1": status(301, { location: `${moved.origin}/new/1` }) });
    expect(await idsAt(`${origin.replace("//", "//a:b@")}/1`, { header: "X-Key: k" })).toBe("12");
    expect(moved.requests.flatMap(({ headers }) => headers["x-key"] ?? headers.authorization ?? [])).toEqual([]);
  });

  test("one to another origin, or to no URL, is an error that does not show it", async () => {
    const other = await site({});
    const file = `file://${folderWith({ SECRET: page(2) })}/SECRET`;
    for (const link of [`${other.origin}/?SECRET`, file, "http://[SECRET"]) {
      const error = await idsAt(`${(await site({ "/1": page(1, link) })).origin}/1`).catch((thrown) => thrown);
      expect(error.code).toBe("bad-link");
      expect(error.message + error.hint).not.toContain("SECRET");
    }
    expect(other.requests).toEqual([]);
  });

  test("maxPages allows so many and no more, and a limit stops the downloads", async () => {
    const { origin, requests } = await site({ "/1": page(1, 2), "/2": page(2, 3), "/3": page(3, 1) });
    expect(await idsAt(`${origin}/1`, { limit: 1 })).toBe("1");
    expect(asked(requests)).not.toContain("/3");
    expect(await idsAt(`${origin}/1`, { maxPages: 3 })).toBe("123");
    await expect(idsAt(`${origin}/1`, { maxPages: 2 })).rejects.toMatchObject({ code: "too-many-pages" });
  });

  test("two sources with one path have names of their own, and share a page once", async () => {
    const { origin } = await site({ "/l?a": page(1, "?c"), "/l?b": page(2, "?c"), "/l?c": page(3) });
    const urls = ["a", "b"].map((set) => new URL(`${origin}/l?${set}`));
    const { inputs } = await ingest(IDS, urls, { follow: "//next", out: join(folderWith(), "o.csv") });
    expect(inputs.map(({ name }) => name.slice(origin.length))).toEqual(["/l", "/l#2", "/l#3"]);
  });

  test("a variable may be for them alone, but not for nothing", async () => {
    const { origin } = await site({ "/1": page(1, "2"), "/2?key=k": page(2) });
    const follow = "//next ! concat(., '?key=', $key)";
    expect(await idsAt(`${origin}/1`, { follow, vars: { key: "k" } })).toBe("12");
    await expect(idsAt(`${origin}/1`, { follow, vars: { key: "k", x: "" } })).rejects.toThrow("no variable x");
    const args = ["ingest", "ids.json", `${origin}/1`, "--follow", follow, "--var", "key=k"];
    expect((await xmlxBeside(args, { files: MAPPINGS })).stdout).toBe('{"id":"1"}\n{"id":"2"}\n');
  });

  test("a page is read for them by the options of the run", async () => {
    const { origin } = await site({ "/1": page(1, "2?a&b"), "/2?a&b": page(2) });
    expect(await idsAt(`${origin}/1`, { lenient: true })).toBe("12");
  });

  test("localNames finds them in any namespace", async () => {
    const prefixed = '<r xmlns:a="u"><i id="1"/><a:next>2</a:next></r>';
    const { origin } = await site({ "/1": prefixed, "/2": page(2) });
    expect([await idsAt(`${origin}/1`), await idsAt(`${origin}/1`, { localNames: true })]).toEqual(["1", "12"]);
    const { stdout } = await xmlxBeside(["query", "count(//i)", `${origin}/1`, "--follow", "//next", "--local-names"]);
    expect(stdout).toBe("2\n");
  });
});

test.each([
  [["query", "/r", "ids.json", "--follow", "//next"], "--follow is for an http"],
  [["query", "/r", "URL", "--max-pages", "3"], "--max-pages limits --follow"],
  [["query", "/r", "URL", "--follow", "//next", "--max-pages", "0"], "--max-pages must be"],
  [["query", "/r", "URL", "--follow", "//next["], "//next["],
  [["chunk", "i", "URL", "--follow", "//next"], "offsets are those of one"],
])("%j is a mistake, and nothing is downloaded", async (args, message) => {
  const { url, requests } = await site({});
  const { exit, stderr } = await xmlxBeside(
    args.map((arg) => (arg === "URL" ? url.href : arg)),
    { files: MAPPINGS },
  );
  expect(stderr).toContain(message);
  expect([exit, requests.length]).toEqual([2, 0]);
});
