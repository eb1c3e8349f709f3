/** The compiled kernel in hex. scripts/compile-kernel.js writes it, so that no file has to be found at run time. */
export const KERNEL: string;
