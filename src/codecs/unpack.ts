import type { SpareThreads } from "../core/base/index.ts";
import {
  type ArchiveFormat,
  type Bundle,
  ByteBudget,
  type ByteReader,
  bundled,
  failInput,
  formatOf,
  isCms,
  type Listener,
  PeekableReader,
  quote,
  tellsFormat,
  type Unopened,
  XmlError,
} from "../core/base/index.ts";
import { startsLikeXml } from "../core/xml/index.ts";
import { type Layer, openArchive, rereaderOf } from "./archives.ts";
import { inFile, loadDecompressor, readerOf } from "./decompress.ts";
import { extensionOf, MACOS_METADATA, NOT_DATA, namesArchive, XML_EXTENSIONS } from "./extensions.ts";
import type { Archive } from "./member.ts";
import { choose, GLOB, type MemberSelection } from "./names.ts";

/** An archive can be made to hold itself. */
const MOST_LAYERS = 8;

interface Unpacking {
  readonly signal: AbortSignal | undefined;
  readonly maxBytes?: number;
  readonly listener: Listener;
  readonly threads?: SpareThreads;
  /** Whether small members may come in bundles. */
  readonly bundles?: boolean;
  readonly depth: number;
  /** Whether this is a member whose name does not say that it is XML, so that it may be passed over. */
  readonly isOptional: boolean;
  /** The members that are wanted, if not all are. */
  readonly selection?: MemberSelection;
}

/** Takes off every layer of compression, and gives each XML input inside. Closes `layer` and all that it opens. */
export async function* unpack(layer: Layer, context: Unpacking): AsyncGenerator<Layer | Bundle<Layer>> {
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
    } else if (context.isOptional && isCms(head) && !namesArchive(name ?? "")) {
      // Beside XML lie signatures without content, certificates and signed PDFs.
      context.listener.onIgnored?.(name ?? "");
    } else if (typeof format === "object") {
      throw new XmlError("unsupported-format", format.reason, { file: name, hint: format.hint });
    } else if (context.depth === MOST_LAYERS) {
      throw new XmlError("archive-too-deep", `found archives nested more than ${MOST_LAYERS} deep`, { file: name });
    } else if (format === "zip" || format === "tar" || format === "7z") {
      // An office document among the members is a zip of XML too, but not of data.
      const isData = !context.isOptional || namesArchive(name ?? "") || extensionOf(name ?? "") === "";
      if (isData) yield* unpackArchive(format, layer, inner);
      else context.listener.onIgnored?.(name ?? "");
    } else {
      const decompress = await loadDecompressor(format);
      const unpacked = (packed: ByteReader): ByteReader =>
        readerOf(decompress(packed, context.threads), name, context.signal);
      const again = rereaderOf(layer);
      const readAgain = again && (() => unpacked(again()));
      yield* unpack({ name, reader: new PeekableReader(unpacked(reader)), readAgain, storedBytesRead }, inner);
    }
  } finally {
    reader.close();
  }
}

/**
 * Looks over an archive before any member is read, where that is needed. Gives the name that the selection spells, if
 * a member has it: as on disk, a real name is not a pattern.
 */
async function survey(format: ArchiveFormat, archive: Archive, context: Unpacking): Promise<string | undefined> {
  const { selection, listener } = context;
  const spelled = selection?.length === 1 ? selection[0].join("/") : "";
  // To look costs a second pass over a tar, which is too much for the chance of a name with a star in it.
  const mayBeName = GLOB.test(format === "tar" ? spelled.replaceAll("*", "") : spelled);
  // The members of a tar have no checksums. If a bad file is to give nothing, the whole has to prove sound first.
  const needsProof = format === "tar" && listener.onBadInput !== undefined;
  let isName = false;
  if (mayBeName || needsProof) for await (const name of archive.names()) isName ||= name === spelled;
  return mayBeName && isName ? spelled : undefined;
}

async function* unpackArchive(
  format: ArchiveFormat,
  outer: Layer,
  context: Unpacking,
): AsyncGenerator<Layer | Bundle<Layer>> {
  const { name, seekable, storedBytesRead } = outer;
  const { selection } = context;
  // What cannot seek may be copied to a temporary file before any member is counted.
  const reader = seekable ? outer.reader : ByteBudget.ofPacked(context.maxBytes).bound(outer.reader, name);
  const archive = await openArchive(
    format,
    reader === outer.reader ? outer : { ...outer, reader: new PeekableReader(reader) },
    () => context.listener.onIgnored?.(name ?? "an input", "tail"),
  );
  const firstNames: string[] = [];
  let found = false;
  async function* openMember(layer: () => Layer, inner: Unpacking): AsyncGenerator<Layer | Bundle<Layer>> {
    try {
      for await (const input of unpack(layer(), inner)) {
        found = true;
        yield input;
      }
    } catch (error) {
      found = true;
      failInput(error, context.listener);
    }
  }
  async function* wanted(): AsyncGenerator<Unopened<Layer>> {
    const onlyName = await survey(format, archive, context);
    for await (const member of archive.members()) {
      context.signal?.throwIfAborted();
      if (MACOS_METADATA.test(member.name)) continue;
      if (firstNames.length < 6) firstNames.push(member.name);
      const choice = choose(selection, member.name);
      if (choice === undefined || member.name !== (onlyName ?? member.name)) continue;
      const extension = extensionOf(member.name);
      const path = name === undefined ? member.name : `${name}/${member.name}`;
      const isNotData = choice === "among" && NOT_DATA.has(extension) && !namesArchive(member.name);
      if (isNotData || member.pieces === undefined) {
        context.listener.onIgnored?.(path, isNotData ? "name" : "link");
        continue;
      }
      const { pieces } = member;
      const layer = (): Layer => ({
        name: path,
        reader: new PeekableReader(readerOf(pieces, path, context.signal)),
        storedBytesRead: () => (seekable && member.position) ?? storedBytesRead(),
      });
      const isOptional = choice === "among" && !XML_EXTENSIONS.includes(extension);
      const inner = typeof choice === "string" ? undefined : choice;
      const small = context.bundles && !isOptional && inner === undefined ? member.small : undefined;
      found ||= small !== undefined;
      const bundles = context.bundles && small === undefined;
      yield {
        small: small && { ...small, name: path },
        open: () => openMember(layer, { ...context, bundles, isOptional, selection: inner }),
      };
    }
  }
  try {
    yield* bundled(wanted());
  } catch (error) {
    throw inFile(error, name);
  } finally {
    archive.close();
  }
  if (!found && !context.isOptional) throw noXml(format, name, firstNames, context.selection);
}

function noXml(
  format: ArchiveFormat,
  file: string | undefined,
  members: string[],
  selection: MemberSelection | undefined,
): XmlError {
  const list = members.slice(0, 5).map(quote).join(", ") + (members.length > 5 ? " and more" : "");
  if (selection !== undefined && members.length > 0) {
    const reason = `no XML member has the name ${quote(selection[0].join("/"))} or matches it`;
    return new XmlError("no-files", reason, { file, hint: `the archive holds ${list}` });
  }
  const reason =
    members.length === 0 ? `the ${format} archive is empty` : `the ${format} archive holds no XML, only ${list}`;
  return new XmlError("no-xml-in-archive", reason, { file });
}
