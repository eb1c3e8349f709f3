const ESCAPE = 0x1b;
const DOLLAR = 0x24;
const KATAKANA = 0x49;

/**
 * In ISO-2022-JP the bytes of `<` and `>` also occur inside other characters. This gives a function that flips the
 * high bit of the bytes of those characters, in place and piece by piece, so that the brackets that remain are markup.
 * Flipping the same bytes anew restores them.
 */
export function shiftFlipper(): (bytes: Uint8Array) => void {
  let isShifted = false;
  let escapeLeft = 0;
  return (bytes) => {
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (escapeLeft > 0) isShifted = --escapeLeft === 1 ? byte === DOLLAR : isShifted || byte === KATAKANA;
      else if (byte === ESCAPE) escapeLeft = 2;
      else if (isShifted && (byte & 0x7f) > 0x20) bytes[at] ^= 0x80;
    }
  };
}
