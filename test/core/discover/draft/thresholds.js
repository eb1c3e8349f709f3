// Inputs that grow with a number. Each has an edge: the last number before a threshold of the drafts changes the tables.
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join("");
const tag = (name, content = "x") => `<${name}>${content}</${name}>`;
const text = (length) => "x".repeat(length);
/** zzaaa, zzbaa and so on: names without digits, which would make a family of them. */
const word = (i) => `zz${times(3, (place) => String.fromCharCode(97 + (Math.floor(i / 26 ** place) % 26)))}`;
const fields = (count, from = 0) => times(count, (i) => tag(word(from + i)));
const nested = (depth, content) => (depth === 0 ? content : tag(word(depth), nested(depth - 1, content)));
const items = (count, length = 1, name = "item") => tag(name, tag("a", text(length)) + tag("b")).repeat(count);
const root = (...parts) => tag("r", parts.join(""));
const rows = (count, make) => root(times(count, (i) => tag("row", make(i))));
const params = (count, label = word) => times(count, (i) => `<param name="${label(i)}">x</param>`);
const facts = (count, repeated) =>
  times(count, (i) => `<${word(i)} unit="m">x</${word(i)}>`.repeat(i < repeated ? 2 : 1));
const keyed = (depth) =>
  tag("dict", `<key>a</key><string>x</string>${depth > 0 ? `<key>b</key>${keyed(depth - 1)}` : ""}`);
const strays =
  (count, stray, length = 1) =>
  (i) =>
    (i < count ? text(stray) : "") + tag("a", text(length));
const boxed = (make) => (i) => tag("box", make(i));
const habitual = (count) => times(count, (i) => tag(`Trade_${word(i)}_Party`, tag("name") + tag(word(500 + i))));
const ID = tag("id", 1);
const MIB = 1 << 20;
/** Two containers, of which one is too large to be a row. */
const boxes = (head) => root(...[MIB, 1].map((size, i) => tag("box", head(i) + items(10, size))));

const element = (name, body, more = "") =>
  `<element name="${name}" ${more}><complexType><sequence>${body}</sequence></complexType></element>`;
const leaves = (count) => times(count, (i) => `<t:element name="${word(i)}" type="t:string"/>`);
const NAMESPACE = "http://www.w3.org/2001/XMLSchema";
const schema = (body) => `<schema xmlns="${NAMESPACE}" xmlns:t="${NAMESPACE}">${body}</schema>`;

/** Drafted with `all`. */
export const WHOLE = {
  // Sizes are counted in whole units of work, so these two take large steps.
  "bytes of a document": [1, (n) => root(ID, items(4 + 3 * n, MIB))],
  "share of the records in large documents": [
    8,
    (n) => [
      root(ID, items(17 - n, MIB), tag("head", fields(n).replaceAll(">x<", `>${text(MIB)}<`))),
      root(ID, items(2)),
    ],
  ],
  "records under an id": [99, (n) => root(ID, items(n))],
  "values beside an id": [13, (n) => root(ID, fields(n), items(100))],
  "depth of an id": [2, (n) => root(nested(n, ID), items(20))],
  "share of a head of one value": [565, (n) => root(tag("title", text(n)), items(20))],
  "records under a head of two values": [9, (n) => root(tag("title", text(60)), tag("by"), items(n))],
  "share of a few records": [18, (n) => root(tag("title"), tag("by"), items(5, n))],
  "values in the head of a few records": [1, (n) => root(fields(n), items(3))],
  "share of a container in the input": [32, (n) => root(items(100), tag("box", tag("title") + items(n, 1, "part")))],
  "share of the records in a container": [
    554,
    (n) => root(items(20), tag("box", tag("title", text(n)) + items(20, 1, "part"))),
  ],
  "values that each record repeats": [4, (n) => root(fields(n), items(100))],
  "values that link to a container": [3, (n) => boxes(() => times(n, (i) => tag("cdef"[i])))],
  "bytes of a value that links to a container": [
    64,
    (n) => boxes((i) => times(3, (j) => tag("cde"[j])) + tag("f", "yz"[i] + text(n - 1))),
  ],
  "own fields of a record that comes once": [
    6,
    (n) => root(tag("title"), tag("one", fields(6) + fields(n, 50)), tag("item", fields(6)).repeat(100)),
  ],
  "shared fields of a record that comes once": [
    5,
    (n) => root(tag("title"), tag("one", fields(n)), tag("item", fields(18)).repeat(100)),
  ],
};

/** Drafted with `all`, for the rows `row`. */
export const ROWS = {
  "labels of sparse lists": [12, (n) => rows(40, (i) => params(2, (j) => word((i + j) % n)))],
  "fill of many labels": [11, (n) => rows(40, (i) => params(n, (j) => word((i + j) % 40)))],
  "labels of full lists": [100, (n) => rows(2, () => params(n))],
  "labels of one list": [40, (n) => rows(1, () => params(n))],
  "length of a label for a column": [40, (n) => rows(2, () => params(2, (i) => text(i ? n : 1)))],
  "length of a label for a map": [199, (n) => rows(2, () => params(2, (i) => text(i ? n : 1)))],
  "uses of labels that come alone": [9, (n) => rows(n, (i) => `<param name="${word(i % 2)}" value="x"/>`)],
  "fields of a labelled item": [
    2,
    (n) => rows(2, () => times(2, (i) => tag("param", tag("name", "ab"[i]) + tag("value") + fields(n)))),
  ],
  "rank of a label": [0, (n) => rows(2, () => times(2, (i) => `<param ${["type", "code"][n]}="${"ab"[i]}">x</param>`))],
  "items of a list": [2000, (n) => rows(1, () => params(n))],
  "length of a slip": [2, (n) => rows(6, boxed(strays(1, n)))],
  "records with stray text": [6, (n) => rows(12, strays(n, 1))],
  "share of stray text in records": [30, (n) => rows(6, strays(1, n, 10))],
  "elements with stray text": [4, (n) => rows(12, boxed(strays(n, 1)))],
  "share of stray text in elements": [20, (n) => rows(10, boxed(strays(1, n, 100)))],
  "share of headings among paragraphs": [
    21,
    (n) => rows(2, () => tag("body", `<h>${text(n)}</h><p>${text(20)}</p><h>x</h><p>x<b>x</b></p>`)),
  ],
  "fields that a level lacks above it": [
    4,
    (n) => rows(1, () => tag("part", fields(4) + tag("part", fields(4) + fields(n, 50) + tag("part", fields(4))))),
  ],
  "fields that a level lacks below it": [
    4,
    (n) => rows(1, () => tag("part", fields(4) + tag("part", fields(4) + tag("part", fields(4) + fields(n, 50))))),
  ],
  "numbered names": [19, (n) => rows(1, () => times(n, (i) => tag(`user${i}`)))],
  "fill of numbered names": [7, (n) => rows(40, (i) => times(n, (j) => tag(`user${(i + j) % 40}`)))],
  "names with one attribute": [199, (n) => rows(1, () => facts(n, 0))],
  "repeats among names with one attribute": [7, (n) => rows(1, () => facts(40, n))],
  "names of siblings": [1000, (n) => rows(1, () => fields(n))],
  "depth of an element": [32, (n) => rows(1, () => nested(n, tag("a")))],
  "columns of a table": [
    600,
    (n) => rows(1, () => tag("a", fields(600)) + tag("b", fields(n, 600)) + tag("last", tag("c") + tag("d"))),
  ],
  "levels of keys": [4, (n) => rows(2, () => keyed(n))],
  "names that share a word": [5, (n) => rows(1, () => habitual(n) + items(2, 1, "TradeLineEntry"))],
  "names that do not share a word": [
    71,
    (n) =>
      rows(
        1,
        () =>
          habitual(8) + items(2, 1, "TradeLineEntry") + times(n, (i) => tag(word(100 + i), fields(2, 1000 + 2 * i))),
      ),
  ],
  "words of a name with a common one": [
    1,
    (n) => rows(1, () => habitual(8) + items(2, 1, `Trade${["Line", "Entry"].slice(0, n).join("")}`)),
  ],
  "words of a group's name": [
    2,
    (n) => rows(1, () => tag("name") + tag(["Main", "Home", "Town"].slice(0, n).join(""), tag("name") + tag("size"))),
  ],
  "fields of a group that need no prefix": [
    6,
    (n) =>
      rows(1, () =>
        ["buyer", "seller"]
          .map((name, i) => tag(name, tag("city") + tag("street") + tag("land") + fields(n, 50 * i)))
          .join(""),
      ),
  ],
  "bytes of a name": [50, (n) => rows(1, () => tag(`top_${text(n)}`))],
  "bytes of a link": [
    52,
    (n) => rows(2, (i) => times(2, (j) => tag(text(n), tag("identifier", 2 * i + j) + items(2)))),
  ],
  "depth of a key": [1, (n) => rows(2, (i) => nested(n, tag("sku", i)))],
  "depth of an acronym as a key": [1, (n) => rows(2, (i) => nested(n, tag("PMID", i)))],
  "letters of an acronym": [3, (n) => rows(2, (i) => tag(`${"P".repeat(n)}ID`, i))],
  "words of a parent's name": [
    2,
    (n) => rows(1, () => tag(["main", "home", "town"].slice(0, n).join("_"), items(2, 1, "name")).repeat(2)),
  ],
  "digits of a code": [10, (n) => rows(2, () => tag("a", "1".repeat(n)))],
  "steps from a card to its number": [2, (n) => rows(2, () => tag("card", nested(n, tag("number", 1))))],
};

/** Drafted without options: these choose the record. */
export const PLAIN = {
  "share of a list": [848, (n) => root(tag("title", text(n)), items(10))],
  "share of a list in running text": [138, (n) => root(text(n), items(10))],
  "files that have the list": [4, (n) => Array.from({ length: 10 }, (_, i) => root(i < n ? items(20) : ""))],
  "share of a list in each file": [130, (n) => Array(2).fill(root(tag("title", text(n)), items(10)))],
  "length of a list in each document of a file": [9, (n) => root(items(n)).repeat(2)],
  "share of a list in each document of a file": [49, (n) => root(tag("title", text(n)), items(20)).repeat(2)],
  "steps of a name that is too long": [
    0,
    (n) => rows(2, () => times(2, (i) => tag(`${"ab"[i]}_${text(30)}`, nested(n, tag(`last_${"y".repeat(20)}`))))),
  ],
  "steps of a selector": [1, (n) => root(tag("old", nested(n, items(1))), tag("new", nested(n, items(20))))],
};

export const SCHEMAS = {
  "tables of a schema": [
    99,
    (n) =>
      schema(
        element(
          "r",
          times(n, (i) => element(word(100 + i), leaves(2), 'maxOccurs="9"')),
        ),
      ),
  ],
  "columns of a schema": [998, (n) => schema(element("r", leaves(n) + element("last", leaves(2))))],
  "size of a root beside a small element": [48, (n) => schema(element("r", leaves(n)) + element("other", leaves(1)))],
  "elements that could be the root": [19, (n) => schema(element("r", leaves(60)) + leaves(n))],
};
