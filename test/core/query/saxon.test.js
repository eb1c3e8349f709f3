// The forms of XPath 3.1, on tiny units, against SaxonJS on the whole document.
import fc from "fast-check";
import SaxonJS from "saxon-js";
import { expect, it } from "vitest";
import { withTuning } from "../../support/tuning.js";
import { streamed, unplanned } from "./support.js";

const seed = Number(process.env.XMLX_SEED ?? 28);
const numRuns = Number(process.env.XMLX_RUNS ?? 12);

const pick = fc.constantFrom;
const text = (literals, ...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((values) => String.raw({ raw: literals }, ...values));

const day = pick("2023-12-31", "2024-01-31", "2024-02-29", "2024-03-01");
const attributes = text` x="${pick(1, 2, 3)}" d="${day}" e="&lt;p>&lt;q>${pick(1, 2)}&lt;/q>&lt;q>3&lt;/q>&lt;/p>"`;
const content = (depth) =>
  fc
    .array(fc.tuple(pick("a", "a", "b", "c"), attributes, depth === 0 ? pick("", "t", "u") : content(depth - 1)), {
      minLength: depth === 2 ? 2 : 0,
      maxLength: 3,
    })
    .map((all) => all.map(([name, tail, inner]) => `<${name}${tail}>${inner}</${name}>`).join(""));
const anyDocument = text`<r${attributes}>${content(2)}</r>`;

// The expressions are well typed, since Saxon refuses much that XPath 1.0 converts.

const path = pick(
  "//a",
  "//a",
  "//b",
  "/r/a",
  "//a/b",
  "//*[@x = 2]",
  "//a[b]",
  "/r/*[2]",
  "(//b)[2]",
  "(//a)[last()]",
);

/** What may be asked of the element `at`, which is `.` or a variable. */
const near = (at) =>
  pick(
    ...["b", ".//c", "..[@x]", "(b, c)", "(c | b)", "(c, b)[1]", "(* except b)", "head(*)", "reverse(*)", "self::a"],
    ...["following-sibling::*[1]", "ancestor::a", "(if (@x = 1) then b else .)", "(., ..[@x])"],
  ).map((step) => `${at}/${step}`);
const numberAt = (at) =>
  fc.oneof(
    text`count(${near(at)})`,
    text`sum(${near(at)} ! xs:integer(@x))`,
    pick(
      `xs:integer(${at}/@x)`,
      `abs(${at}/@x - 2)`,
      `${at}/@x idiv 2`,
      `string-length(${at})`,
      `month-from-date(xs:date(${at}/@d) + xs:yearMonthDuration('P1M'))`,
      `days-from-duration(xs:date(${at}/@d) - xs:date(${at}/../(@d, '2024-01-01')[1]))`,
      `sum(parse-xml(${at}/@e)//q)`,
      "sum(/r/@x)",
    ),
  );
const testAt = (at) =>
  fc.oneof(
    text`${pick("exists", "empty")}(${near(at)})`,
    text`${numberAt(at)} ${pick("eq", "lt", "ge", "=")} ${pick(1, 2)}`,
    text`${numberAt(at)} = (1, 3)`,
    text`${at}/@d ${pick("<", ">=", "=")} xs:date('${day}')`,
    text`${at}/@d ${pick("<", ">=", "lt")} '${day}'`,
    text`(${pick("some", "every")} $s in ${near(at)} satisfies $s/@x = ${at}/@x)`,
  );

const { elements, numbers, texts, condition } = fc.letrec((tie) => {
  const [some, many] = [tie("elements"), tie("numbers")];
  const few = { maxDepth: 3, depthIdentifier: "expression" };
  return {
    elements: fc.oneof(
      few,
      { weight: 5, arbitrary: path },
      text`(${some} ${pick(",", "|", "except", "intersect")} ${some})`,
      text`(${some})[${fc.oneof(testAt("."), pick("1", "last()", "position() > 1"))}]`,
      text`((${some}) ${pick("!", "/")} ${near(".")})`,
      text`((${some})/${pick("(b | c)", "(c, b)", "(b, .//c)[1]", "(., ..[@x])", "(* except c)")})`,
      text`(for $v in ${some} return ${near("$v")})`,
      text`(let $l := ${some} return ${pick("$l/b", "($l, $l/c)", "$l[@x = 1]", "//b[@x = $l/@x]")})`,
      text`${pick("head", "tail", "reverse", "sort")}(${some})`,
      text`subsequence(${some}, ${pick("2", "1, 2", "2, 1", "0, 2")})`,
      text`(if (${tie("condition")}) then ${some} else ${fc.oneof(some, pick("()"))})`,
    ),
    numbers: fc.oneof(
      few,
      text`((${some}) ! (${numberAt(".")}))`,
      text`((${some})/(${numberAt(".")}))`,
      text`(for $v in ${some} return ${numberAt("$v")})`,
      text`(for $v in ${some}, $w in ${near("$v")} return ${numberAt("$v")} + ${numberAt("$w")})`,
      text`(for $v in ${some} return let $n := ${numberAt("$v")} return ($n, $n * 2))`,
      text`((${some}) ! ${pick("position()", "last()")})`,
      text`count(${fc.oneof(some, many)})`,
      text`${pick("sum", "min", "max", "sort", "reverse", "head", "tail", "distinct-values")}(${many})`,
      text`(${many}, ${many})`,
      text`(${many})[${pick(". > 1", "2", "last()", ". mod 2 = 0")}]`,
      text`(head(${many}) + count(${some}))`,
      text`(1 to count(${some}))`,
      text`sum(${many}, -1)`,
      text`index-of(${many}, 2)`,
      text`(let $m := ${many} return (max($m) - min($m), count($m[. > 1])))`,
      text`(for $n in ${many} return ${pick("$n + 1", "count(//a[@x = $n])", "$n * count(//b)")})`,
    ),
    texts: fc.oneof(
      text`(${some}) ! (name() || ':' || @x)`,
      text`(${some}) ! path()`,
      text`(${some})/string(@d)`,
      text`(${some}) ! parse-xml(@e)/p/q[1] => sum()`,
      text`for $v in ${some} return parse-xml($v/@e)//q`,
      text`${pick("min", "max", "sort", "distinct-values")}((${some}) ! xs:date(@d))`,
      text`sum((${some}) ! (xs:date(@d) - xs:date('2024-01-01')))`,
      text`xs:date(head(${some})/@d)`,
      text`(${some})/@d castable as xs:date`,
      text`string-join(${fc.oneof(some, many)}, '+')`,
    ),
    condition: fc.oneof(
      few,
      text`${pick("exists", "empty", "boolean", "not")}(${some})`,
      text`(${pick("some", "every")} $v in ${some} satisfies ${testAt("$v")})`,
      text`(${pick("some", "every")} $n in ${many} satisfies $n > 1)`,
      text`(${many} ${pick("=", "<", "!=")} ${fc.oneof(many, text`(${some})/@x`)})`,
    ),
  };
});

function theirs(xml, xpath) {
  const document = SaxonJS.XPath.evaluate("parse-xml($xml)", null, { params: { xml } });
  return SaxonJS.XPath.evaluate(`(${xpath}) ! string()`, document, { resultForm: "array" }) ?? [];
}

const anyQueries = fc.array(fc.oneof(elements, numbers, texts, condition), { minLength: 16, maxLength: 16 });
const anySizes = fc.record({ unitSize: pick(1, 1, 200), readSize: pick(7, 60, 4096) });

it("gives the answer that Saxon gives for the whole document, wherever it is cut", { timeout: 10_000 * numRuns }, () =>
  fc.assert(
    fc.asyncProperty(anyDocument, anyQueries, anySizes, (xml, xpaths, sizes) =>
      withTuning(sizes, async () => {
        for (const xpath of xpaths) {
          expect(await streamed(xpath, xml, { jobs: 1 }, {}), xpath).toEqual(theirs(xml, xpath));
          // Saxon has no counterpart for several inputs, and the markup shows which node is which.
          const inputs = [xml, xml.replaceAll('x="1"', 'x="3"')];
          expect(await streamed(xpath, inputs, { jobs: 1 }), xpath).toEqual(unplanned(xpath, inputs));
        }
      }),
    ),
    { seed, numRuns, endOnFailure: true },
  ),
);
