// The last resort, for an expression that cannot be split: every document of every input on one tape.

import { option, utf8Bytes, XmlError } from "../base/index.ts";
import type { Host, Readers, Task, UnitDecoder } from "../engine/index.ts";
import { type DriveOptions, drive } from "../engine/index.ts";
import type { Scanner } from "../xml/index.ts";
import { inputRules, scanWindow, sizeText, UTF_8 } from "../xml/index.ts";

/** It ends the document before it, so that the comments of one input do not join the next. */
const SEPARATOR = utf8Bytes('<?xml version="1.0"?>');

export function createTask(_: undefined, decoder: UnitDecoder): Task<undefined> {
  return () => ({ value: undefined, buffers: [decoder.unit.bytes.subarray(decoder.preambleLength)] });
}

/** Where the element of a token lies in its own file. */
export type PlaceFinder = (token: number) => { file?: string; line: number };

/** The driver decodes and checks the inputs first, so that a fault has its place in its own file. */
export async function loadAll(
  scanner: Scanner,
  host: Host,
  readers: Readers,
  options: DriveOptions,
): Promise<PlaceFinder> {
  const rules = inputRules(options, host);
  const job = { task: "copy" as const, createTask, params: undefined, plan: { kinds: [] } };
  const { window } = scanner;
  const starts: { index: number; file?: string; line: number }[] = [];
  let size = 0;
  window.open(undefined, rules, { position: { index: 0, offset: 0, line: 1, column: 1 }, encoding: UTF_8 });
  for await (const { unit, buffers, failure } of drive(host, readers, job, { ...options, jobs: 1 })) {
    size += buffers[0].length;
    if (size > rules.maxRecord && failure === undefined) {
      const reason = `the input is larger than the limit of ${sizeText(rules.maxRecord)} (${option("maxRecord")})`;
      throw new XmlError("record-too-large", reason, { file: unit.name });
    }
    if (unit.isFirst) window.append(SEPARATOR, false);
    starts.push({ index: window.end, file: unit.name, line: unit.first.line });
    window.append(buffers[0], false);
  }
  window.append(new Uint8Array(0), true);
  scanWindow(scanner, rules, { isDecoded: true });
  return (token) => {
    const at = scanner.origins.indexOf(token);
    const { index, file, line } = starts.findLast((start) => start.index <= at) ?? starts[0];
    return { file, line: line + window.positionAt(at).line - window.positionAt(index).line };
  };
}
