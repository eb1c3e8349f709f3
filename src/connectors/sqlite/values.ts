export type Scalar = string | number | boolean;
export type Value = Scalar | null | (Scalar | null)[];

const LF = 0x0a;

/** Where each row of the `values` encoding ends, past its LF. */
export function lineEnds(bytes: Buffer): number[] {
  const ends: number[] = [];
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) ends.push(at + 1);
  return ends;
}

/** Reads one row of the `values` encoding. */
export const parseRow = (bytes: Buffer, start: number, end: number): Value[] =>
  JSON.parse(bytes.toString("utf8", start, end));
