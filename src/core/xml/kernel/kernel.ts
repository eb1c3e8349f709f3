import { Fault, platform, utf8Text } from "../../base/index.ts";
import { KERNEL } from "./binary.js";
import type { KernelExports, KernelHost } from "./exports.ts";

/** A compiled module. It can be sent to a worker, which then shares its optimised code. */
export type KernelModule = object;

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => KernelModule;
  Instance: new (module: KernelModule, imports: { host: KernelHost }) => { exports: KernelExports };
  RuntimeError: ErrorConstructor;
};

let compiled: KernelModule | undefined;

export function kernelModule(): KernelModule {
  compiled ??= new WebAssembly.Module(platform.fromBase64(KERNEL));
  return compiled;
}

export function adoptKernelModule(module: KernelModule): void {
  compiled = module;
}

/** The allocator's trap as a Fault, and any other error as it is. */
export function explainTrap(error: unknown): unknown {
  if (!(error instanceof WebAssembly.RuntimeError) || !error.message.includes("unreachable")) return error;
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
      writeCell: (column, row, position) => this.host.writeCell?.(column, row, position),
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
