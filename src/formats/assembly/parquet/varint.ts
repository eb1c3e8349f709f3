import { putByte } from "../../../core/xml/kernel/assembly/bytes";

export const LONGEST_VARINT: usize = 5;

/** Seven bits to a byte, the lowest first. */
export function putVarint(to: usize, value: u32): usize {
  for (; value >= 0x80; value >>= 7) to = putByte(to, value | 0x80);
  return putByte(to, value);
}
