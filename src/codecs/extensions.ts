// What the name of a file tells of its content.

import { unpackedName } from "../core/base/index.ts";

/** The extensions by which a file in a folder or an archive is taken for XML. */
export const XML_EXTENSIONS: readonly string[] =
  ".xml .atom .dita .gml .gpx .graphml .kml .musicxml .nxml .opml .osm .owl .rdf .rss .svg .tcx .tei .tmx .wsdl .xbrl .xhtml .xlf .xliff .xmp".split(
    " ",
  );

/** The extension in lower case, below any of compression or a signature: `.xml` for `A.XML.gz`, and `""` for `dump.gz`. */
export function extensionOf(name: string): string {
  return /\.[^./\\]*$/.exec(unpackedName(name))?.[0].toLowerCase() ?? "";
}

const ARCHIVE = /\.(zipx?|tar|tgz|taz|tbz2?|txz|tzst|tlz|7z|rar)(\.(gz|gzip|bz2|zst|zstd|xz|lz|lz4|lzma|z|p7m|001))*$/i;
/** Compressed files that do not say what they hold: `dump.gz`, `part-1.2024.zst`. */
const BARE_COMPRESSED = /^[^.]*(\.\d[^.]*)*\.(gz|gzip|bz2|zst|zstd|xz|lz|lz4|lzma|z)$/i;

/** Whether the name is that of an archive of files, be it one that xmlx unpacks or not. */
export const namesArchive = (name: string): boolean => ARCHIVE.test(name);

/** Whether a file of this name has to be unpacked to tell what it holds. */
export const hidesContent = (name: string): boolean => namesArchive(name) || BARE_COMPRESSED.test(name);

export const namesPacked = (name: string): boolean => namesArchive(name) || unpackedName(name) !== name;

/** Members that are not data, even where they start with `<`. */
export const NOT_DATA = new Set([".txt", ".md", ".csv", ".tsv", ".json", ".html", ".htm", ".dtd", ".ent", ".mod"]);
export const MACOS_METADATA = /(^|\/)(__MACOSX\/|\._[^/]*$)/;
