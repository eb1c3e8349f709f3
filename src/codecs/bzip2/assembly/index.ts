// Unpacks one bzip2 block. No state lasts from one block to the next.
import { damaged } from "../../assembly/host";
import { Bits, readBits, readSorted, startBits } from "./symbols";
import { expand, expandedTo, PIECE, unsort, updateCrc } from "./unsort";

export { INPUT } from "./symbols";
export { expand, expandedTo, PIECE, TEXT } from "./unsort";

export let textLength: u32 = 0;
/** Into how many pieces the text was expanded, and the length of the last, which is still at PIECE. */
export let pieceCount: u32 = 0;
export let pieceLength: u32 = 0;

export function bitPosition(): u32 {
  return Bits.position;
}

/** Reads the block whose content starts at a bit of the `length` bytes at INPUT, and gives the CRC of its bytes. */
export function readBlock(position: u32, length: u32): u32 {
  startBits(position, length);
  if (readBits(1) === 1) damaged("the obsolete randomised form");
  const origin = readBits(24);
  textLength = readSorted();
  if (origin >= textLength) damaged("a bad start");
  unsort(origin, textLength);
  let crc = u32.MAX_VALUE;
  pieceCount = 0;
  for (let at: u32 = 0; at < textLength; at = expandedTo) {
    pieceCount++;
    pieceLength = expand(at, textLength);
    crc = updateCrc(crc, PIECE, PIECE + pieceLength);
  }
  return ~crc;
}
