// Warns of a download that is only one page of its source. The signs of that stand before or after the records, so only
// the two ends of the document are searched, and as text, which costs the reading of a large one nothing.

import type { Listener, Served, Source } from "../../core/base/index.ts";
import { currentWording, option, RangeReader, readFully, sourceOf } from "../../core/base/index.ts";

const END_SIZE = 16 << 10;

const NOT_MARKUP = /<!--.*?(-->|$)|<!\[CDATA\[.*?(]]>|$)/gs;

/** Each pattern captures the element's name as it is written. */
const SIGNS = [
  {
    what: "a resumptionToken",
    pattern: /<((?:[\w.-]+:)?resumptionToken)(?:\s[^<>]*)?(?<!\/)>\s*[^\s<]/,
    // OAI-PMH names a list after the verb that asks for it.
    xpath: (name: string) =>
      `//${name}[normalize-space()] ! ('?verb=' || local-name(..) || '&resumptionToken=' || encode-for-uri(normalize-space()))`,
  },
  {
    what: "a link to a next page",
    pattern: /<((?:[\w.-]+:)?link)(?=[^<>]*\shref\s*=\s*["'][^"'])(?=[^<>]*\srel\s*=\s*["']next["'])/,
    xpath: (name: string) => `//${name}[@rel = 'next']/@href`,
  },
];

/** The first and the last bytes of all that it is given. */
class Ends {
  #head = Buffer.alloc(0);
  #tail = Buffer.alloc(0);

  add(bytes: Uint8Array): void {
    const room = END_SIZE - this.#head.length;
    if (room > 0) this.#head = Buffer.concat([this.#head, bytes.subarray(0, room)]);
    const rest = bytes.subarray(room).subarray(-END_SIZE);
    this.#tail = Buffer.concat([this.#tail.subarray(Math.max(0, this.#tail.length + rest.length - END_SIZE)), rest]);
  }

  /** Without its zeros, UTF-16 reads as ASCII does. */
  get texts(): string[] {
    const parts = this.#tail.length < END_SIZE ? [Buffer.concat([this.#head, this.#tail])] : [this.#head, this.#tail];
    return parts.map((bytes) => bytes.toString("latin1").replaceAll("\0", "").replace(NOT_MARKUP, ""));
  }
}

function warnOfSigns({ texts }: Ends, file: string | undefined, { links }: Served, listener: Listener): void {
  for (const { what, pattern, xpath } of SIGNS) {
    const name = texts.map((text) => pattern.exec(text)?.[1]).find(Boolean);
    if (name === undefined) continue;
    const flag = option("follow", currentWording() === "command" ? `"${xpath(name)}"` : xpath(name));
    const unread = links === undefined ? "" : ` that ${option("follow")} does not match`;
    listener.onDoubt?.(`${file} has ${what}${unread}, so it is not the whole source; ${flag} reads every page`);
    const names = [name.slice(name.indexOf(":") + 1)];
    listener.onLinks?.(file, { leadsOn: false, names, isMissed: links !== undefined });
    return;
  }
}

/** The source of a download, which tells the listener of its links, and of those that nobody follows. */
export async function withLinksTold(source: Source, served: Served, listener: Listener): Promise<Source> {
  const { name, charset, takesCore, seekable } = source;
  if (served.links !== undefined) listener.onLinks?.(name, served.links);
  if (served.links?.leadsOn || listener.onDoubt === undefined) return source;
  const ends = new Ends();
  if (seekable !== undefined) {
    const { bytes, end } = seekable;
    for (const start of [0, Math.max(END_SIZE, end - END_SIZE)].filter((offset) => offset < end)) {
      const part = new Uint8Array(END_SIZE);
      ends.add(part.subarray(0, await readFully(new RangeReader(bytes, start), part)));
    }
    warnOfSigns(ends, name, served, listener);
    return source;
  }
  const note = (target: Uint8Array, count: number): number => {
    if (count > 0) ends.add(target.subarray(0, count));
    else warnOfSigns(ends, name, served, listener);
    return count;
  };
  const read = (target: Uint8Array): number | Promise<number> => {
    const count = source.read(target);
    return typeof count === "number" ? note(target, count) : count.then((arrived) => note(target, arrived));
  };
  return sourceOf({ name, charset, takesCore }, { read, close() {} }, () => source.storedBytesRead);
}
