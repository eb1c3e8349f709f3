/** The WebAssembly of zip.js, in base64. scripts/compile-kernel.js writes it. */
export const KERNEL: string;
