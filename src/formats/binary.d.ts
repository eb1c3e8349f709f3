/** The compiled assembly/ in hex. scripts/compile-kernel.js writes it. */
export const KERNEL: string;
