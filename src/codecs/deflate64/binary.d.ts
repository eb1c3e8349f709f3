/** The WebAssembly of zip.js, in hex. scripts/compile-kernel.js writes it. */
export const KERNEL: string;
