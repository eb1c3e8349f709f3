import { corrupt } from "./damage.ts";

/** What every module exports. */
export interface DecoderExports {
  readonly memory: { readonly buffer: ArrayBuffer };
}

/** An exported constant or variable. */
export interface Global {
  readonly value: number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** Gives a maker of instances, each with a memory of its own. Their functions throw a Fault at damage. */
export function decoderModule<Exports extends DecoderExports>(format: string, binary: Uint8Array): () => Exports {
  const module = new WebAssembly.Module(binary);
  return () => {
    // AssemblyScript keeps a string in UTF-16, after its length in bytes.
    const refuse = (text: number): never => {
      const bytes = Buffer.from(exports.memory.buffer);
      throw corrupt(format, `a block has ${bytes.toString("utf16le", text, text + bytes.readUInt32LE(text - 4))}`);
    };
    const exports = new WebAssembly.Instance(module, { host: { refuse } }).exports as Exports;
    return exports;
  };
}
