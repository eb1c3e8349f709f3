/** Turns the bytes of one encoding into text, piece by piece. Bytes that do not fit become U+FFFD. */
export type Decode = (bytes: Uint8Array, isLast: boolean) => string;

/** The encodings that the core has no code of its own for. */
export interface Charsets {
  /** A new decoder, or nothing if the label is unknown. */
  decoder(label: string): Decode | undefined;
  /** The bytes of a text, where the runtime can write that encoding. */
  encode(text: string, label: string): Uint8Array | undefined;
}

const UTF_32_WIDTH = 4;

/** TextDecoder lacks it. */
function utf32Decoder(isLittleEndian: boolean): Decode {
  const unit = new DataView(new ArrayBuffer(UTF_32_WIDTH));
  let filled = 0;
  return (bytes, isLast) => {
    let text = "";
    for (const byte of bytes) {
      unit.setUint8(filled, byte);
      filled = (filled + 1) % UTF_32_WIDTH;
      if (filled > 0) continue;
      const code = unit.getUint32(0, isLittleEndian);
      text += code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code).toWellFormed();
    }
    return isLast && filled > 0 ? `${text}\ufffd` : text;
  };
}

export const webCharsets: Charsets = {
  decoder(label) {
    if (/^utf-32[lb]e$/.test(label)) return utf32Decoder(label.endsWith("le"));
    try {
      const decoder = new TextDecoder(label, { ignoreBOM: true });
      return (bytes, isLast) => decoder.decode(bytes, { stream: true }) + (isLast ? decoder.decode() : "");
    } catch {
      return undefined;
    }
  },
  encode: () => undefined,
};
