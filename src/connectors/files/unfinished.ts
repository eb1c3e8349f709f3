import { extensionOf, hidesContent, XML_EXTENSIONS } from "../../codecs/index.ts";

const UNFINISHED = /\.(part|partial|tmp|filepart|crdownload)$/i;

/** The name that an unfinished download of XML will have: `a.xml.gz` for `a.xml.gz.part`. Other files have none. */
export function finishedName(path: string): string | undefined {
  if (!UNFINISHED.test(path)) return undefined;
  const name = path.replace(/^.*[/\\]/s, "").replace(UNFINISHED, "");
  return XML_EXTENSIONS.includes(extensionOf(name)) || hidesContent(name) ? name : undefined;
}
