import { quote } from "../core/errors/excerpt.ts";
import { XmlError } from "../core/errors/located-error.ts";
import { PeekableReader } from "../core/source/byte-reader.ts";
import { failInput, type Listener } from "../core/source/listener.ts";
import { formatOf, tellsFormat } from "../core/source/packing.ts";
import type { RangeReader } from "../core/source/range-reader.ts";
import type { SpareThreads } from "../core/source/spare-threads.ts";
import { startsLikeXml } from "../core/xml/not-xml.ts";
import { TemporaryFile } from "../node/temporary-file.ts";
import { inFile, loadDecompressor, readerOf } from "./decompress.ts";
import { extensionOf, namesArchive, XML_EXTENSIONS } from "./extensions.ts";
import { GLOB } from "./name-pattern.ts";
import { choose, type MemberSelection } from "./selection.ts";

/** An archive can be made to hold itself. */
const MOST_LAYERS = 8;
/** Members that are not data, even where they start with `<`. */
const NOT_DATA = new Set([".txt", ".md", ".csv", ".tsv", ".json", ".html", ".htm", ".dtd", ".ent", ".mod"]);
const MACOS_METADATA = /(^|\/)(__MACOSX\/|\._[^/]*$)/;

/** Bytes at some depth of packing. */
interface Layer {
  readonly name: string | undefined;
  readonly reader: PeekableReader;
  /** The same bytes, where they can be read at any offset. */
  readonly seekable?: RangeReader;
  readonly storedBytesRead: () => number;
}

interface Unpacking {
  readonly signal: AbortSignal | undefined;
  readonly listener: Listener;
  readonly threads?: SpareThreads;
  readonly depth: number;
  /** Whether this is a zip member whose name does not say that it is XML, so that it may be passed over. */
  readonly isOptional: boolean;
  /** The members that are wanted, if not all are. */
  readonly selection?: MemberSelection;
}

/** Takes off every layer of compression, and gives each XML input inside. Closes `layer` and all that it opens. */
export async function* unpack(layer: Layer, context: Unpacking): AsyncGenerator<Layer> {
  const { name, reader, storedBytesRead } = layer;
  const inner = { ...context, depth: context.depth + 1 };
  try {
    // A member can always be read on, unlike a live stream.
    const head = await reader.peek(context.isOptional ? () => false : tellsFormat);
    const format = formatOf(head);
    if (format === undefined) {
      if (context.selection)
        throw new XmlError("unreadable-file", "found a plain file, expected a folder or an archive", { file: name });
      if (!context.isOptional || startsLikeXml(head) || namesArchive(name ?? "")) yield layer;
      else context.listener.onIgnored?.(name ?? "");
    } else if (typeof format === "object") {
      throw new XmlError("unsupported-format", format.reason, { file: name, hint: format.hint });
    } else if (context.depth === MOST_LAYERS) {
      throw new XmlError("archive-too-deep", `found archives nested more than ${MOST_LAYERS} deep`, { file: name });
    } else if (format === "zip") {
      // An office document among the members is a zip of XML too, but not of data.
      const isData = !context.isOptional || namesArchive(name ?? "") || extensionOf(name ?? "") === "";
      if (isData) yield* unpackZip(layer, inner);
      else context.listener.onIgnored?.(name ?? "");
    } else {
      const decompress = await loadDecompressor(format);
      const unpacked = new PeekableReader(readerOf(decompress(reader, context.threads), name, context.signal));
      yield* unpack({ name, reader: unpacked, storedBytesRead }, inner);
    }
  } finally {
    reader.close();
  }
}

async function* unpackZip(
  { name, reader, seekable, storedBytesRead }: Layer,
  context: Unpacking,
): AsyncGenerator<Layer> {
  const { zipMembers } = await import("./zip.ts");
  // The directory is at the end, so an archive that comes as a stream has to be kept.
  const copy = seekable ? undefined : await TemporaryFile.copyOf(reader);
  const whole = copy?.open(name) ?? (seekable as RangeReader);
  const firstNames: string[] = [];
  let found = false;
  try {
    const { selection } = context;
    // As on disk, a real name is not a pattern.
    const spelled = selection?.length === 1 ? selection[0].join("/") : undefined;
    let isSpelled = false;
    if (spelled !== undefined && GLOB.test(spelled))
      for await (const member of zipMembers(whole)) isSpelled ||= member.name === spelled;
    for await (const member of zipMembers(whole)) {
      context.signal?.throwIfAborted();
      if (MACOS_METADATA.test(member.name)) continue;
      if (firstNames.length < 6) firstNames.push(member.name);
      const choice = selection === undefined ? "among" : choose(selection, member.name);
      if (choice === undefined || (isSpelled && member.name !== spelled)) continue;
      const extension = extensionOf(member.name);
      const path = name === undefined ? member.name : `${name}/${member.name}`;
      if (choice === "among" && NOT_DATA.has(extension) && !namesArchive(member.name)) {
        context.listener.onIgnored?.(path);
        continue;
      }
      const layer = {
        name: path,
        reader: new PeekableReader(readerOf(member.pieces, path, context.signal)),
        storedBytesRead: copy ? storedBytesRead : () => member.position,
      };
      try {
        for await (const input of unpack(layer, {
          ...context,
          isOptional: choice === "among" && !XML_EXTENSIONS.includes(extension),
          selection: typeof choice === "string" ? undefined : choice,
        })) {
          found = true;
          yield input;
        }
      } catch (error) {
        found = true;
        failInput(error, context.listener);
      }
    }
  } catch (error) {
    throw inFile(error, name);
  } finally {
    whole.close();
    copy?.remove();
  }
  if (!found && !context.isOptional) throw noXml(name, firstNames, context.selection);
}

function noXml(file: string | undefined, members: string[], selection: MemberSelection | undefined): XmlError {
  const list = members.slice(0, 5).map(quote).join(", ") + (members.length > 5 ? " and more" : "");
  if (selection !== undefined && members.length > 0) {
    const reason = `no XML member has the name ${quote(selection[0].join("/"))} or matches it`;
    return new XmlError("no-files", reason, { file, hint: `the archive holds ${list}` });
  }
  const reason = members.length === 0 ? "the zip archive is empty" : `the zip archive holds no XML, only ${list}`;
  return new XmlError("no-xml-in-archive", reason, { file });
}
