// An instance of the WebAssembly kernel: the functions that it exports, and its memory.
import { Fault, platform, RunError, utf8Text } from "../../base/index.ts";
import { KERNEL } from "./binary.js";

type Address = number;
/** WebAssembly gives a boolean back as 0 or 1. */
type Flag = number;

/** What assembly/index.ts exports. Each function is described where it is defined. */
export interface KernelExports {
  readonly memory: { readonly buffer: ArrayBuffer };

  allocate(size: number): Address;
  release(at: Address): void;
  newGrowable(): Address;
  startOf(growable: Address): Address;
  lengthOf(growable: Address): number;

  findIllegal(start: Address, end: Address): Address;
  countLineEnds(start: Address, end: Address): number;
  findLineStart(start: Address, at: Address): Address;
  countBytes(start: Address, end: Address, low: number, high: number): number;
  holdsTag(start: Address, end: Address, name: Address, length: number): Flag;
  fromSingleBytes(start: Address, end: Address, to: Address, table: Address): Address;
  fromUtf16(start: Address, end: Address, to: Address): Address;

  forgetPaths(seed: number): void;
  addRoot(): number;
  takeLasting(size: number): Address;
  setPathText(path: number, text: Address, length: number): void;
  addPath(parent: number, kind: number, name: Address, length: number): number;
  addDefault(element: number, kind: number, name: Address, length: number): number;

  begin(root: number, at: Address, maxDepth: number): void;
  tokenize(start: Address, end: Address, options: number, floor: number): number;
  position(): Address;
  faultAt(): Address;
  depth(): number;
  unfinished(): number;
  hasRoot(): Flag;
  setHasRoot(has: boolean): void;
  setRoot(root: number): void;
  openPath(depth: number): number;
  openToken(depth: number): number;
  growth(): number;
  setGrowth(bytes: number, most: number): void;
  nextDocument(at: Address): void;
  closeAll(at: Address): void;
  rewind(depth: number, tokens: number): void;
  addToken(kind: number, start: Address, end: Address): void;
  clearTape(): void;
  takeSide(size: number): Address;
  tapeStart(): Address;
  reserveTape(bytes: number): void;
  tokenCount(): number;
  skipRunFrom(element: number, end: number): number;
  runLength(): number;

  readonly packedWords: { readonly value: Address };
  readonly packedAscii: { readonly value: Address };
  readonly packedWide: { readonly value: Address };
  readonly packedNames: { readonly value: Address };
  clearPacked(): void;
  packTree(element: number, keepsBlanks: boolean, isPreserved: boolean): void;
  beginTree(keepsBlanks: boolean, isPreserved: boolean): void;
  packPart(token: number, last: number, mostBytes: number): number;
  clearPart(): void;
  nameAllPaths(): void;
  packedPathId(index: number): number;

  setLineParts(eol: Address, prefix: Address, indent: Address, end: Address): void;
  splice(
    edits: Address,
    count: number,
    offset: number,
    source: Address,
    sourceEnd: Address,
    to: Address,
    limit: Address,
  ): number;
  splicedEnd(): Address;
  splicedDiffers(): Flag;

  readonly objectRows: { readonly value: Address };
  addForm(
    parent: Address,
    key: Address,
    length: number,
    repeats: boolean,
    isObject: boolean,
    isMixed: boolean,
  ): Address;
  setForm(path: number, form: Address): void;
  beginObjects(): void;
  setMixedFields(element: number, fields: Address): void;
  writeObject(record: number): Flag;

  setEncoding(rows: number, guardsFormulas: boolean, delimiter: number, longestText: number): void;
  addText(start: Address, length: number, next: Address): Address;
  addTable(output: Address, opening: Address, closing: Address, isNested: boolean): Address;
  addColumn(
    table: Address,
    id: number,
    source: number,
    type: number,
    many: number,
    flags: number,
    lead: Address,
  ): Address;
  setColumnRules(column: Address, nulls: Address, scale: number, mostDigits: number, mostPlaces: number): void;
  linkColumn(column: Address, copied: Address, child: Address): void;
  setSteps(column: Address, steps: Address, gate: number): void;
  addSorter(all: Address, key: Address): Address;
  addKey(sorter: Address, column: Address, key: Address): void;
  setValues(column: Address, texts: Address, values: Address): void;
  addStep(axis: number, names: Address, tests: Address, most: number, next: Address): Address;
  addName(names: Address, path: number, passes: boolean): void;
  addTest(kind: number, orders: number, steps: Address, text: Address): Address;
  linkTest(test: Address, parts: Address, next: Address): void;
  judge(test: Address, node: number): number;
  countFailures(tests: Address, node: number): number;
  addOperand(table: Address): Address;
  addTerm(op: number, detail: number, args: Address, next: Address, literal: Address, operand: Address): Address;
  keepValue(shared: Address, kind: number, token: number, start: Address, end: Address): void;
  setColumnTexts(column: Address, fallback: Address, separator: Address): void;
  setFormula(column: Address, formula: Address): void;
  addReader(path: number, column: Address): void;
  writeRow(table: Address, row: number, position: number): void;
  writeRun(table: Address, test: Address, first: number, end: number, before: number): number;
  writeValue(output: Address, type: number, start: Address, end: Address): void;
  writeNull(output: Address): void;
  beginList(output: Address): void;
  endList(output: Address): void;
  beginMap(output: Address): void;
  writeMapKey(output: Address, start: Address, end: Address): void;
  endMap(output: Address): void;
  noteCell(column: Address, hasMatched: boolean, isFilled: boolean): void;
  nextEpoch(): void;
  forgetReaders(): void;
  markRows(): void;
  rollBackRows(): void;
  clearRows(): void;
  rowOf(table: Address): number;
  rowCountOf(table: Address): number;
  filledCountOf(column: Address): number;
  hasMatched(column: Address): Flag;
  guardedCount(): number;
  appendElement(path: number): number;
  appendCopies(first: number, end: number, parent: number): void;
  appendEnd(element: number, parent: number): void;
  appendToken(head: number, start: number, end: number, link: number): void;
  truncateTape(count: number): void;
}

/** What assembly/host.ts imports. */
export interface KernelHost {
  describePath(id: number, kind: number, parent: number, name: Address, length: number): number;
  writeCell(column: number, row: number, position: number): boolean;
  lookUp(column: number, token: number, start: Address, end: Address, to: Address): number;
}

/** A compiled module. It can be sent to a worker, which then shares its optimised code. */
export type KernelModule = object;

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => KernelModule;
  Instance: new (module: KernelModule, imports: { host: KernelHost }) => { exports: KernelExports };
  RuntimeError: ErrorConstructor;
};

let compiled: KernelModule | undefined;

export function kernelModule(): KernelModule {
  try {
    compiled ??= new WebAssembly.Module(platform.fromHex(KERNEL));
  } catch (error) {
    const remedy = `add 'wasm-unsafe-eval' to the script-src of a Content-Security-Policy, or bundle for workerd with the export condition "workerd"`;
    const refusal = new RunError(
      "no-webassembly",
      `xmlx needs WebAssembly, which is not allowed here; ${remedy}`,
      remedy,
    );
    throw Object.assign(refusal, { cause: error });
  }
  return compiled;
}

export function adoptKernelModule(module: KernelModule): void {
  compiled = module;
}

/** The allocator's trap as a Fault, and any other error as it is. */
export function explainTrap(error: unknown): unknown {
  if (compiled === undefined || !(error instanceof WebAssembly.RuntimeError) || !error.message.includes("unreachable"))
    return error;
  return new Fault("out-of-memory", "this part of the input needs more than the 2 GB that one thread can use", {
    hint: "cut the input at a smaller element",
  });
}

const SHORT_TEXT = 12;

/** One instance of the WebAssembly kernel, with its own memory. */
export class Kernel {
  readonly call: KernelExports;
  /** Set by whoever uses the functions that call back. */
  readonly host: Partial<KernelHost> = {};
  #bytes: Uint8Array;
  #scratch = 0;
  #scratchSize = 0;

  constructor() {
    const host: KernelHost = {
      describePath: (id, kind, parent, name, length) => this.host.describePath?.(id, kind, parent, name, length) ?? 0,
      writeCell: (column, row, position) => this.host.writeCell?.(column, row, position) ?? true,
      lookUp: (column, token, start, end, to) => this.host.lookUp?.(column, token, start, end, to) ?? 0,
    };
    this.call = new WebAssembly.Instance(kernelModule(), { host }).exports;
    this.#bytes = new Uint8Array(this.call.memory.buffer);
  }

  /** All of the memory. Any call that allocates may replace it, so ask again after one. */
  get bytes(): Uint8Array {
    if (this.#bytes.length === 0) this.#bytes = new Uint8Array(this.call.memory.buffer);
    return this.#bytes;
  }

  text(start: number, end: number): string {
    return utf8Text(this.bytes, start, end);
  }

  /** The bytes of a Growable, in place. */
  contents(growable: number): Uint8Array {
    const start = this.call.startOf(growable);
    return this.bytes.subarray(start, start + this.call.lengthOf(growable));
  }

  /** Room for `size` bytes, which the next call takes back. */
  scratch(size: number): number {
    if (size >= this.#scratchSize) {
      if (this.#scratch !== 0) this.call.release(this.#scratch);
      [this.#scratch, this.#scratchSize] = [0, 0];
      this.#scratch = this.call.allocate(size + 1024);
      this.#scratchSize = size + 1024;
    }
    return this.#scratch;
  }

  /** Writes text as UTF-8 where there is room for it, and gives its end. */
  write(text: string, at: number): number {
    const bytes = this.bytes;
    if (text.length <= SHORT_TEXT) {
      let i = 0;
      for (; i < text.length && text.charCodeAt(i) < 0x80; i++) bytes[at + i] = text.charCodeAt(i);
      if (i === text.length) return at + i;
    }
    return at + platform.writeUtf8(text, bytes, at);
  }
}
