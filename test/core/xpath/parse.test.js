import { describe, expect, it } from "vitest";
import { MappingError } from "../../../src/core/base/errors/errors.ts";
import { parseXPath, parseXPathArgument } from "../../../src/core/xpath/parse.ts";
import { faultOf } from "./evaluate.js";

describe("an expression", () => {
  it.each([
    ["a", "child::a"],
    ["@a", "attribute::a"],
    [".", "self::node()"],
    ["../a", "parent::node()/child::a"],
    ["//a", "/descendant-or-self::node()/a"],
    ["a//b", "a/descendant-or-self::node()/b"],
    [" a\n[ 1 ]\t/ @ b ", "a[1]/@b"],
    ["1 + 2 * 3", "1 + (2 * 3)"],
    ["1 - 2 - 3", "(1 - 2) - 3"],
    ["a or b and c", "a or (b and c)"],
    ["a = b < c", "a = (b < c)"],
    ["-a | b", "-(a | b)"],
    ["if (a) then b else c + 1", "if (a) then b else (c + 1)"],
    ["div div div", "child::div div child::div"],
    ["* * *", "child::* * child::*"],
    ["and or or", "child::and or child::or"],
    ["a-b - c", "child::a-b - child::c"],
    ["if/then/else", "child::if/child::then/child::else"],
    ["text/text()", "child::text/child::text()"],
  ])("%j is %j", (short, long) => expect(parseXPath(short)).toEqual(parseXPath(long)));

  it.each([
    ["é", "", "é"],
    ["g:a.b", "g", "a.b"],
    ["g:*", "g", "*"],
    ["*:a", "*", "a"],
    ["*", "*", "*"],
  ])("%j tests for the prefix %j and the name %j", (text, prefix, localName) => {
    expect(parseXPath(text).steps[0].test).toEqual({ type: "name", prefix, localName });
  });

  it("can go to a worker", () => {
    const expression = parseXPath("if (a[@b = $c][2]) then -sum(d/number()) else (e | f)[1]", ["c"]);
    expect(structuredClone(expression)).toStrictEqual(expression);
  });
});

describe("a mistake", () => {
  // A ‸ marks the place.
  it.each([
    ["‸", "found the end of the expression, expected a path, a value or a call"],
    ["a/‸", "expected a name"],
    ["a[1‸", 'expected "]"'],
    ["a[‸]", 'found "]"'],
    ["(a‸", 'expected ")"'],
    ["a‸)", "expected an operator or the end"],
    ["a ‸b", 'found "b"'],
    ["a = ‸'b", "no closing '"],
    ["a =‸= 1", 'found "="', "write one ="],
    ["a ‸&& b", "no meaning here", "write `and`"],
    ["a = ‸“b”", "no meaning here", "straight quotes"],
    ["a/‸chlid::b", "unknown axis chlid", "did you mean child?"],
    ["1 + ‸cuont(a)", "unknown function cuont", "did you mean count?"],
    ["‸constructor()", "unknown function constructor"],
    ["a = ‸$flie", "unknown variable $flie", "did you mean $file?"],
    ["‸count()", "count() takes 1 argument, but found 0"],
    ["‸concat(a)", "at least 2 arguments"],
    ["‸substring(a)", "2 or 3 arguments"],
    ["concat(a ‸b)", 'expected "," or ")"'],
    ["concat(a, ‸)", 'found ")"'],
    ["a ‸| 1", "| needs nodes, but found a number"],
    ["'a'‸/b", "/ needs nodes"],
    ["a/string()‸/b", "needs nodes"],
    ["if (a) then b‸", 'expected "else"'],
    ["matches(a, ‸'(')", "not a regular expression"],
    ["matches(a, 'b', ‸'g')", 'the flag "g"'],
    ["tokenize(a, ‸'b*')", "matches empty text"],
    ["replace(a, 'b', ‸'$')", "a lone $", "\\$ for a dollar sign"],
  ])("in %s is: %s", (marked, message, hint) => {
    const fault = faultOf(() => parseXPath(marked.replace("‸", ""), ["file"]));
    expect(fault).toMatchObject({ code: "bad-xpath", at: marked.indexOf("‸") });
    expect(fault.message).toContain(message);
    if (hint) expect(fault.hint).toContain(hint);
  });

  it.each([
    ["parentheses", "(".repeat(50_000)],
    ["predicates", "a[".repeat(50_000)],
    ["signs", `${"-".repeat(50_000)}1`],
    ["additions", `${"1+".repeat(50_000)}1`],
    ["unions", `${"a|".repeat(50_000)}a`],
  ])("of endless %s does not overflow the stack", (_, text) => {
    expect(faultOf(() => parseXPath(text)).code).toBe("bad-xpath");
  });

  it("in an argument has its line, its column in characters and a caret", () => {
    const error = faultOf(() => parseXPathArgument("a\n['𝒳' = ]"));
    expect(error).toBeInstanceOf(MappingError);
    expect(error).toMatchObject({ line: 2, column: 8, excerpt: "['𝒳' = ]\n       ^" });
  });
});
