// bzip2's CRC-32, which unlike zlib's takes the most significant bit first.

const POLYNOMIAL: u32 = 0x04c11db7;
const STEP: u32 = 8;
/** Table n has what a byte adds to the CRC when n more bytes follow it, so that STEP bytes are taken at once. */
const TABLES: usize = memory.data(STEP * 1024, 16);

for (let byte: u32 = 0; byte < 256; byte++) {
  let crc = byte << 24;
  for (let table: u32 = 0; table < STEP; table++) {
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc >> 31 ? POLYNOMIAL : 0);
    store<u32>(table * 1024 + 4 * byte, crc, TABLES);
  }
}

// @inline
function share(byte: u32, following: u32): u32 {
  return load<u32>(TABLES + following * 1024 + 4 * byte);
}

export function updateCrc(crc: u32, at: usize, end: usize): u32 {
  for (; at + STEP <= end; at += STEP) {
    const first = crc ^ bswap<u32>(load<u32>(at));
    const second =
      share(load<u8>(at, 4), 3) ^ share(load<u8>(at, 5), 2) ^ share(load<u8>(at, 6), 1) ^ share(load<u8>(at, 7), 0);
    crc =
      second ^
      share(first >> 24, 7) ^
      share((first >> 16) & 255, 6) ^
      (share((first >> 8) & 255, 5) ^ share(first & 255, 4));
  }
  for (; at < end; at++) crc = (crc << 8) ^ share((crc >> 24) ^ load<u8>(at), 0);
  return crc;
}
