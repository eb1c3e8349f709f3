import { Scanner } from "./scanner.ts";

/** The kernel's memory never shrinks, so one that has grown past this is not kept for the next call. */
export const MOST_KEPT = 16 << 20;

let spare: Scanner | undefined;

/** Lends the scanner of the last call, as a new one costs more than a small document. A throw drops it. */
export function withSpareScanner<T>(work: (scanner: Scanner) => T): T {
  const scanner = spare ?? new Scanner();
  spare = undefined;
  const result = work(scanner);
  if (scanner.kernel.bytes.length <= MOST_KEPT) spare = scanner;
  return result;
}
