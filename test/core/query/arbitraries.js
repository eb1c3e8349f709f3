import fc from "fast-check";

// Expressions at the edge of what streams. Those of test/xpath mostly need whole documents.

const pick = fc.constantFrom;
const text = (literals, ...parts) => fc.tuple(...parts).map((values) => String.raw({ raw: literals }, ...values));
const rarely = (arbitrary, weight = 2) => fc.oneof({ weight, arbitrary: fc.constant("") }, arbitrary);

const name = pick("a", "a", "a", "b", "b", "b", "c", "*", "p:d", "*:d");
const place = pick("1", "1", "2", "3", "last()", "position() < 3", "position() > 1", "position() mod 2", "number(@x)");

/** What may be asked of one node. */
export const anyProbe = pick(
  ...[
    "@x",
    "@x = 2",
    "not(@y)",
    "b",
    "a/b",
    ".//c",
    ". = '2'",
    "b > 1",
    "text()",
    "count(*) > 1",
    "string-length() > 2",
  ],
  ...[
    "../@x",
    "../b",
    "..",
    "../../@y",
    "ancestor::a",
    "ancestor::*/@x = 1",
    "ancestor::b/c",
    "parent::a[b]",
    "lang('en')",
  ],
  ...["preceding-sibling::a", "following-sibling::*[1]/@x", "following::c", "/r/@x", "/r/a", "/*/@y = @y", "//c = ."],
  ...[
    "local-name() = 'a'",
    "name() = 'p:d' and @x",
    "local-name(..) = 'a'",
    "self::a",
    "a[1]/@x",
    "(a | b)[last()] = 2",
  ],
  ...["namespace::q", "sum(.//@x) > 1", "contains(., 'x')", "if (@x) then b else ..", "exists(b/string(..))"],
);

const predicate = text`[${fc.oneof(place, anyProbe, anyProbe)}]`;
const predicates = rarely(text`${predicate}${rarely(predicate)}`);
const step = fc.oneof(
  { weight: 12, arbitrary: text`${name}${predicates}` },
  text`${pick("parent", "ancestor", "ancestor-or-self", "self", "descendant", "descendant-or-self")}::${name}${predicates}`,
  text`${pick("following-sibling", "preceding-sibling")}::${name}${predicates}`,
  text`${pick("node()", "text()", "self::node()", "parent::node()")}${predicates}`,
);
const slash = pick("/", "/", "//");
const ending = rarely(
  text`${slash}${pick("@x", "@x", "@*", "text()", "node()", "comment()")}${rarely(predicate, 4)}`,
  1,
);
const path = text`${pick("//", "//", "//", "/r/", "/r//", "/*/")}${step}${rarely(text`${slash}${step}`, 1)}${ending}`;
const nodes = fc.oneof(
  { weight: 6, arbitrary: path },
  text`${path} | ${path}`,
  text`(${path})${predicate}${rarely(predicate)}${rarely(text`${slash}${step}`, 1)}${ending}`,
  text`(${path})[${place}]${rarely(text`${slash}${step}`, 1)}`,
  text`(${path})[${place}] | (${path})[${place}]`,
);

/** Those that XPath 1.0 has. */
export const anyStandardQuery = fc
  .oneof(
    nodes,
    text`count(${nodes})`,
    text`${pick("sum", "string", "name", "boolean", "not", "number", "string-length")}(${nodes})`,
    text`(${nodes}) ${pick("=", "!=", "<", "+", "and", "or")} (${fc.oneof(nodes, pick("2", "'x'", "true()", "1 + 1"))})`,
  )
  .filter((xpath) => !/if \(|exists|\*:d/.test(xpath));

export const anyQuery = fc.oneof(
  nodes,
  anyStandardQuery,
  text`${pick("count", "min", "max", "avg", "exists", "distinct-values", "string-join")}(${nodes})`,
  text`${pick("", "count", "distinct-values", "string", "boolean")}((${nodes})/${pick("string", "boolean")}(${anyProbe}))`,
  text`(${nodes})/${pick("name()", "position()", "string-length()")}`,
  text`distinct-values(${nodes})[${pick("2", ". > 1", "last()", ". = /r/@x")}]`,
  text`if (${nodes}) then ${fc.oneof(nodes, text`count(${nodes})`)} else 0`,
);
