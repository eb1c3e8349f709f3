import { platform, utf8Text } from "../core/base/index.ts";
import { KERNEL } from "./binary.js";

/** A place in the module's memory. */
type Address = number;

/** What assembly/index.ts exports. */
export interface EncoderExports {
  readonly memory: { readonly buffer: ArrayBuffer };
  allocate(size: number): Address;
  release(at: Address): void;
  newGrowable(): Address;
  startOf(bytes: Address): Address;
  lengthOf(bytes: Address): number;
  clearBytes(bytes: Address): void;

  newVector(kind: number, scale: number, keys: Address, items: Address, next: Address): Address;
  readRows(first: Address, start: Address, end: Address): void;
  countOf(vector: Address): number;
  nullsOf(vector: Address): number;
  validityOf(vector: Address): Address;
  offsetsOf(vector: Address): Address;
  dataOf(vector: Address): Address;

  newLeaf(kind: number, isRepeated: boolean, fullLevel: number): Address;
  writePart(out: Address, leaf: Address, column: Address, values: Address): void;
  newChunk(leaf: Address): Address;
  startChunk(chunk: Address): void;
  addPart(chunk: Address, part: Address): Address;
  heldBytes(chunk: Address): number;
  endChunk(chunk: Address): Address;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: EncoderExports };
};

let compiled: object | undefined;

/** One instance of the WebAssembly that builds typed columns and Parquet pages. Its memory goes when it does. */
export class Encoder {
  readonly call: EncoderExports;
  #input = 0;
  #inputSize = -1;

  constructor() {
    compiled ??= new WebAssembly.Module(platform.fromBase64(KERNEL));
    const parseDouble = (start: Address, end: Address): number => Number(utf8Text(this.view(start, end - start)));
    this.call = new WebAssembly.Instance(compiled, { host: { parseDouble } }).exports;
  }

  /** In place, and good until the next call that allocates. */
  view(start: Address, length: number): Uint8Array {
    return new Uint8Array(this.call.memory.buffer, start, length);
  }

  /** The bytes of a Growable, as a `view`. */
  contents(growable: Address): Uint8Array {
    return this.view(this.call.startOf(growable), this.call.lengthOf(growable));
  }

  /** Copies bytes in, over those of the call before. */
  load(bytes: Uint8Array): Address {
    if (bytes.length > this.#inputSize) {
      if (this.#input !== 0) this.call.release(this.#input);
      this.#inputSize = bytes.length + (bytes.length >> 2);
      this.#input = this.call.allocate(this.#inputSize);
    }
    this.view(this.#input, bytes.length).set(bytes);
    return this.#input;
  }
}
