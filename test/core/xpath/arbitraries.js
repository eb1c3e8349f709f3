import fc from "fast-check";

// Documents and XPath 1.0 expressions on which xmlx has to agree with any other evaluator. So they keep clear of its two
// departures: a prefixed element is never in its parent's namespace under a bare name, and doubles hold every number.

/** The prefixes that expressions use. Documents bind the same. */
export const NAMESPACES = { p: "urn:p" };

const pick = fc.constantFrom;
const joined = (piece, maxLength) => fc.array(piece, { maxLength, size: "max" }).map((pieces) => pieces.join(""));

/** A template in which each `${…}` is an arbitrary. */
const text = (literals, ...parts) => fc.tuple(...parts).map((values) => String.raw({ raw: literals }, ...values));

const data = pick("1", "2", "2", "3", "-4", "0", "0.5", " 2 ", "x", "y", "x y", " ", "é😀");
const optional = (arbitrary) => fc.oneof(fc.constant(""), arbitrary);
const attributes = text`${optional(text` x="${data}"`)}${optional(text` y="${data}"`)}${pick(
  ...["", "", "", "", ' p:x="1"', ' xml:lang="en-GB"', ' xml:lang="de"', ' xmlns:q="urn:q"'],
)}`;
const aside = pick("<!--1-->", "<!--note-->", "<?go 2?>", "<?stop?>");

function content(depth) {
  const leaf = fc.oneof({ weight: 3, arbitrary: data }, aside);
  if (depth === 0) return optional(data);
  const element = fc
    .tuple(pick("a", "a", "b", "b", "c", "p:d"), attributes, content(depth - 1))
    .map(([name, rest, inner]) => `<${name}${rest}>${inner}</${name}>`);
  return joined(fc.oneof({ weight: 2, arbitrary: element }, leaf), 5);
}

const topElement = text`<r xmlns:p="urn:p"${attributes}>${content(3)}</r>`;

/** A document with the top element `r`. Nothing follows one that comes first: libxml2 leaves it out of `preceding`. */
export const anyDocument = fc.oneof(topElement, text`${aside}${topElement}${optional(aside)}`);

const name = pick("a", "b", "c", "*", "*", "p:d", "p:*");
const nodeTest = fc.oneof(
  { weight: 3, arbitrary: name },
  pick("node()", "node()", "node()", "text()", "text()", "comment()", "processing-instruction()"),
  pick("node()", "*", "processing-instruction('go')"),
);
const axis = pick(
  ...["", "", "", "child::", "self::", "parent::", "descendant::", "descendant-or-self::", "ancestor::"],
  ...["ancestor-or-self::", "following-sibling::", "preceding-sibling::", "following::", "preceding::"],
);
const attribute = pick("@x", "@y", "@*", "@p:x", "attribute::node()");
const numeral = pick("0", "1", "1", "2", "3", "1.5", ".25", "10");
const literal = text`'${fc.oneof(data, fc.constant(""))}'`;
const comparison = pick("=", "=", "!=", "<", "<=", ">", ">=");
const place = pick("1", "1", "2", "3", "last()", "last() - 1", "position() < 3", "position() > 1", "position() mod 2");

/** Expressions of each type. `inner` are those of one level less, and only predicates may ask for their position. */
function level(inner, inPredicate) {
  const predicate = text`[${inner ? fc.oneof(place, inner.within.boolean, inner.within.any) : place}]`;
  const predicates = fc.oneof(
    { weight: 4, arbitrary: fc.constant("") },
    predicate,
    predicate,
    text`${predicate}${predicate}`,
  );
  const step = fc.oneof({ weight: 8, arbitrary: text`${axis}${nodeTest}${predicates}` }, pick(".", ".."));
  // After an attribute no `following` step comes, as libxml2 leaves out the content of the attribute's element.
  const ending = fc.oneof(
    { weight: 3, arbitrary: fc.constant("") },
    text`${pick("/", "//")}${attribute}${optional(text`[${fc.oneof(place, text`. ${comparison} ${literal}`)}]`)}${pick(
      ...[
        "",
        "",
        "",
        "/..",
        "/ancestor::*",
        "/ancestor-or-self::node()",
        "/preceding::*",
        "/descendant-or-self::node()",
      ],
    )}`,
  );
  const steps = text`${step}${joined(text`${pick("/", "/", "//")}${step}`, 1)}${ending}`;
  const path = fc.oneof(text`${pick("", "", "//", "//", "/r/", "/")}${steps}`, text`//${name}`, name, attribute);
  const simple = { nodes: path, number: inPredicate ? fc.oneof(numeral, pick("position()", "last()")) : numeral };
  if (!inner) return withAny({ ...simple, string: literal, boolean: text`${path} ${comparison} ${literal}` });
  return compound(inPredicate ? inner.within : inner.top, simple);
}

const withAny = (types) => ({ ...types, any: fc.oneof(types.nodes, ...Object.values(types)) });

function compound({ nodes, number, string, boolean, any }, simple) {
  const words = fc.oneof(string, nodes);
  const amount = fc.oneof(number, nodes);
  return withAny({
    nodes: fc.oneof(
      { weight: 4, arbitrary: simple.nodes },
      text`${nodes} | ${nodes}`,
      text`(${nodes})[${place}]`,
      text`(${nodes})/${pick("..", "*", "text()", "@x", "/a", "preceding-sibling::*[1]")}`,
    ),
    number: fc.oneof(
      simple.number,
      text`${pick("count", "count", "sum")}(${nodes})`,
      text`(${amount} ${pick("+", "-", "*", "mod")} ${amount})`,
      text`(${amount} div ${pick("2", "4", "0", "-1")})`,
      text`-(${amount})`,
      text`${pick("floor", "ceiling", "round", "number")}(${any})`,
      text`string-length(${optional(words)})`,
      text`count(${pick("", "//a/", "//*/")}namespace::${pick("*", "p", "q", "node()")})`,
    ),
    string: fc.oneof(
      literal,
      text`${pick("string", "normalize-space")}(${optional(fc.oneof(words, boolean))})`,
      text`${pick("name", "local-name", "namespace-uri")}(${optional(nodes)})`,
      text`${pick("concat", "substring-before", "substring-after")}(${words}, ${words})`,
      text`substring(${words}, ${amount}${optional(text`, ${amount}`)})`,
      text`translate(${words}, ${words}, ${literal})`,
    ),
    boolean: fc.oneof(
      { weight: 3, arbitrary: text`(${any}) ${comparison} (${any})` },
      text`${nodes} ${comparison} ${fc.oneof(literal, numeral, nodes)}`,
      text`${any} ${pick("and", "or")} ${any}`,
      text`${pick("not", "boolean")}(${any})`,
      text`${pick("contains", "starts-with")}(${words}, ${words})`,
      pick("true()", "false()", "lang('en')", "lang('DE')"),
    ),
  });
}

const levels = (inner) => ({ top: level(inner, false), within: level(inner, true) });
const { top } = levels(levels(levels()));

/** An expression that gives a node set. */
export const anyPath = top.nodes;

/** An expression of any type. */
export const anyExpression = top.any;
