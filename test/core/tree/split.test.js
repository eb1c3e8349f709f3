import fc from "fast-check";
import { expect, test } from "vitest";
import { compile, Node, parse } from "../../../dist/index.js";
import { xmlx } from "../../support/cli.js";

const ORDER =
  '<o id="1"><who>Ann</who><line sku="a"><qty>1</qty></line><line sku="b"><qty>2</qty></line><sum>3</sum></o>';
const split = (xml, ...rest) =>
  parse(xml)
    .split(...rest)
    .map((part) => part.toXml());

test.each([
  ["./l", "<o><a/><l>1</l><b/><l>2</l></o>", ["<o><a/><l>1</l><b/></o>", "<o><a/><b/><l>2</l></o>"]],
  [
    "s/l",
    "<o><s><l>1</l><x/><l>2</l></s><s/></o>",
    ["<o><s><l>1</l><x/></s><s/></o>", "<o><s><x/><l>2</l></s><s/></o>"],
  ],
  ["./b", "<p>x<b>1</b>y<b>2</b>z</p>", ["<p>x<b>1</b>yz</p>", "<p>xy<b>2</b>z</p>"]],
  ["./l[. > 1]", "<o><l>1</l><l>2</l><l>3</l></o>", ["<o><l>1</l><l>2</l></o>", "<o><l>1</l><l>3</l></o>"]],
  [".//l", "<o><l>1<l>2</l></l></o>", ["<o><l>1</l></o>", "<o><l>1<l>2</l></l></o>"]],
  ["./l", '<g:o xmlns:g="u"><g:l/></g:o>', ['<g:o xmlns:g="u"><g:l/></g:o>']],
])("split(%s) of %s", (path, xml, copies) => {
  expect(split(xml, path)).toEqual(copies);
});

test("keepEmpty gives the node itself, for either kind of path", () => {
  const order = parse(ORDER);
  for (const path of ["./none", "none"]) {
    expect(order.split(path)).toEqual([]);
    expect(order.split(path, { keepEmpty: true })[0]).toBe(order);
  }
  expect(order.split("./line", { keepEmpty: true })).toHaveLength(2);
  expect(order.toXml()).toBe(ORDER);
});

test.each(["./@id", "./.", "who/text()", "/o", "who/.."])("%s does not lead to parts", (path) => {
  expect(() => split(ORDER, path)).toThrow(/something other than elements inside/);
  const mapping = compile({ rows: "o", split: path, columns: { id: "@id" } });
  expect(() => mapping.rows(ORDER)).toThrow(/^1:1: split of o: .*something other than elements inside/);
});

test("a mapping splits as a Node does", () => {
  const { element } = fc.letrec((tie) => ({
    element: fc
      .tuple(
        fc.constantFrom("a", "b"),
        fc.nat(2),
        fc.array(fc.oneof({ maxDepth: 3 }, fc.constantFrom("x", "y"), tie("element"), tie("element")), {
          maxLength: 4,
        }),
      )
      .map(([name, n, content]) => new Node(name, { n: `${n}` }, content)),
  }));
  const mappings = ["./a", "a/b", ".//a", "*/*[@n > 0]", "./a | b/b"].map((path) => [
    path,
    compile({ rows: "/*", split: path, keepEmpty: true, columns: { xml: { path: ".", type: "xml" } } }),
  ]);
  const agree = (top) => {
    for (const [path, mapping] of mappings) {
      const rows = mapping.rows(top.toXml()).map(({ xml }) => parse(xml).toXml());
      expect(rows).toEqual(top.split(path, { keepEmpty: true }).map((part) => part.toXml()));
    }
  };
  fc.assert(fc.property(element, agree), { seed: 1, numRuns: 150 });
});

test("a record with nothing to split is warned of, or kept", () => {
  const columns = { id: "@id", sku: "line/@sku", n: "position()" };
  const ingest = (more) =>
    xmlx(["ingest", "m.json", "--to", "csv"], {
      files: { "m.json": { rows: "o", split: "./line", columns, ...more } },
      input: `<r>${ORDER}<o id="2"/></r>`,
    });
  expect(ingest({})).toMatchObject({
    stdout: "id,sku,n\n1,a,1\n1,b,2\n",
    stderr: expect.stringContaining("no row for 1 record of o, with no element in ./line"),
  });
  expect(ingest({ keepEmpty: true }).stdout).toBe("id,sku,n\n1,a,1\n1,b,2\n2,,3\n");
  expect(ingest({ keepEmpty: true, split: undefined }).stderr).toContain("keepEmpty needs split");
});

test("convert takes such a path, and the part is no list", () => {
  const convert = (...flags) =>
    xmlx(["convert", "--rows", "o", "--split", "./line", ...flags], { input: ORDER }).stdout;
  expect(JSON.parse(convert().split("\n")[1])).toEqual({
    "@id": "1",
    who: "Ann",
    line: { "@sku": "b", qty: "2" },
    sum: "3",
  });
  expect(convert("--to", "csv").split("\n").slice(1)).toEqual(["1,Ann,a,1,3", "1,Ann,b,2,3", ""]);
});

test("map numbers siblings on request", () => {
  const node = parse("<a><t>x</t><u>z</u><t k='1'/></a>");
  const keys = (options) => Object.keys(node.map(options)).filter((key) => !key.endsWith("#name"));
  expect(keys()).toEqual(["#nodes.t.#attr.k", "#nodes.u.#data"]);
  expect(keys({ all: true })).toEqual(["#nodes.t.0.#data", "#nodes.t.1.#attr.k", "#nodes.u.#data"]);
  expect(keys({ arrays: ["u"] })).toEqual(["#nodes.t.#attr.k", "#nodes.u.0.#data"]);
});
