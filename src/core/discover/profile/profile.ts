import { typeOf, type ValueType } from "../../values/index.ts";
import { type ExampleOptions, examplesOf, type Facts, pathsBelow } from "./facts.ts";

export interface PathProfile {
  /** By names as written: `/shop/item/g:price/@currency`. */
  path: string;
  count: number;
  /** The share of the parent's elements that have it, from 0 to 1. */
  fill: number;
  optional: boolean;
  /** Whether one parent has had several. */
  repeats: boolean;
  /** The column type that holds all its values. There is none where it never had text of its own, or is mixed. */
  type?: ValueType;
  /** Whether it has had text and child elements at once. */
  mixed: boolean;
  /** Whether it is a structure inside an element of the same name. */
  recursive: boolean;
  /** Whether `rows` matches it. */
  record: boolean;
  /** The URIs that its name has stood for. */
  namespaces: string[];
  examples: string[];
}

/** What some inputs hold. It is plain JSON. */
export interface Profile {
  files: number;
  /** After decompression. */
  bytes: number;
  /** The token of the records: the one that was given, or the likely one. */
  rows: string;
  /** Each before those below it. */
  paths: PathProfile[];
}

/** The result of reading the inputs: the tree of Facts, from which the public Profile and the drafts are made. */
export interface Survey {
  readonly top: Facts;
  readonly firstFile: string | undefined;
  readonly files: number;
  readonly bytes: number;
  readonly rows: string;
  /** Whether the user named the records. */
  readonly isRowsGiven: boolean;
  /** The paths that `rows` matches. */
  readonly records: readonly Facts[];
  readonly examples: Required<ExampleOptions>;
}

export function profileOf({ top, files, bytes, rows, records, examples }: Survey): Profile {
  const names = new Map<Facts | undefined, string>();
  const isRecord = new Set(records);
  const paths = Array.from(pathsBelow(top), (facts): PathProfile => {
    const path = `${names.get(facts.parent) ?? ""}/${facts.name}`;
    names.set(facts, path);
    return {
      path,
      count: facts.count,
      fill: facts.fill,
      optional: facts.fill < 1,
      repeats: facts.repeats,
      ...(facts.values > 0 && !facts.isMixed && { type: typeOf(facts.kinds) }),
      mixed: facts.isMixed,
      recursive: facts.isRecursive,
      record: isRecord.has(facts),
      namespaces: [...facts.namespaces],
      examples: examplesOf(facts, examples),
    };
  });
  return { files, bytes, rows, paths };
}
