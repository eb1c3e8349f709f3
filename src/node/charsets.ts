import type iconvLite from "iconv-lite";
import type { Charsets, Decode } from "../core/base/index.ts";

let loaded: typeof iconvLite | undefined;

function iconvFor(label: string): typeof iconvLite | undefined {
  if (loaded === undefined) {
    // Its tables need one of Node's modules, and would load too late to be lent a `require` in a user's bundle.
    require("iconv-lite/encodings");
    loaded = require("iconv-lite") as typeof iconvLite;
  }
  return loaded.encodingExists(label) ? loaded : undefined;
}

function iconvDecoder(iconv: typeof iconvLite, label: string): Decode {
  const newDecoder = () => iconv.getDecoder(label as "utf8", { stripBOM: false });
  let decoder: ReturnType<typeof newDecoder> & { prevBytes?: number[] } = newDecoder();
  return (bytes, isLast) => {
    // iconv-lite makes room for one unit a byte, so it loses one where a single byte finishes a character past U+FFFF.
    // A cut character is therefore given again, whole.
    const cut = Buffer.from(decoder.prevBytes ?? []);
    if (cut.length > 0) decoder = newDecoder();
    const text = decoder.write(Buffer.concat([cut, bytes]));
    return isLast ? text + (decoder.end() ?? "") : text;
  };
}

/** iconv-lite knows nearly all that TextDecoder does and many more, and writes them too. */
export const iconvCharsets: Charsets = {
  decoder(label) {
    const iconv = iconvFor(label);
    return iconv && iconvDecoder(iconv, label);
  },
  encode: (text, label) => iconvFor(label)?.encode(text, label),
};
