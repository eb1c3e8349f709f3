import { documentsOf } from "../../../src/core/query/answer-unit.ts";
import { ResultWriter } from "../../../src/core/query/results.ts";
import { QueryRun } from "../../../src/core/query/run.ts";
import { TapeCursor } from "../../../src/core/tree/tape-cursor.ts";
import { inputRules } from "../../../src/core/xml/options.ts";
import { loadWindow, scanWindow } from "../../../src/core/xml/scan.ts";
import { Scanner } from "../../../src/core/xml/scanner.ts";
import { compileXPath } from "../../../src/core/xpath/compile.ts";
import { parseXPath } from "../../../src/core/xpath/parse.ts";
import { nodeHost } from "../../../src/run/pool/node-host.ts";

const MARKUP = { xml: true, json: true };
const linesOf = (buffers) => Buffer.concat(buffers).toString().split("\n").slice(0, -1);

/** The JSON lines of a query over inputs, each given as text. */
export async function streamed(xpath, inputs, options = {}, form = MARKUP) {
  const readers = [inputs].flat().map((xml) => Buffer.from(xml));
  const lines = [];
  for await (const { buffers } of new QueryRun(xpath, form, options).read(nodeHost, readers))
    lines.push(...linesOf(buffers));
  return lines;
}

const scanner = new Scanner();

/** The same with no plan: the evaluator alone, on one tape. With `rows`, a name, it starts from each outermost one. */
export function unplanned(xpath, inputs, { namespaces, rows, limit } = {}) {
  const rules = inputRules({});
  loadWindow(scanner, [inputs].flat().join('<?xml version="1.0"?>'), rules);
  scanWindow(scanner, rules, {});
  const cursor = new TapeCursor(scanner.tape, scanner.table);
  const roots = documentsOf(scanner.tape);
  const evaluate = (text, current, scope, position = 1) =>
    compileXPath(parseXPath(text), { namespaces })({ cursor, current, ...scope }, current, position, 1);
  const writer = new ResultWriter(cursor, MARKUP, limit);
  if (rows === undefined) writer.add(evaluate(xpath, 0, { roots }));
  else {
    for (const row of evaluate(`//${rows}[not(ancestor::${rows})]`, 0, { roots })) {
      writer.add(evaluate(xpath, row, {}, evaluate(`count(preceding-sibling::${rows}) + 1`, row).toNumber()));
    }
  }
  return linesOf(writer.finish().buffers);
}

/** The most that a query holds in memory at once: `nothing`, some elements, a `document` or the whole `input`. */
export function held(xpath, options = {}) {
  const { plan } = new QueryRun(xpath, {}, options);
  if (plan.kind === "whole") return "input";
  if (plan.cut.keepsDocuments) return "document";
  const stepText = ({ test: { prefix, localName }, isDeep }) =>
    `${isDeep ? "//" : "/"}${prefix === "" || prefix === "*" ? "" : `${prefix}:`}${localName}`;
  const patterns = plan.cut.kinds.flatMap((kind) => kind.patterns);
  return patterns.map(({ steps }) => steps.map(stepText).join("")).join(" | ") || "nothing";
}
