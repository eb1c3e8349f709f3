// Which kinds of record apply to an input may depend on its name. A reject file has a name of its own, so each of its
// documents says which input it stands for. That is written in the DOCTYPE, which every unit's context carries:
//
//     <!DOCTYPE rejects [<?xmlx-origin in/acme-1.xml?>]>

import { unpackedName } from "../../base/index.ts";

const PAGE_NUMBER = /#\d+$/;
const MARK = /<\?xmlx-origin ([^\s?]*)\?>/;

/**
 * Each end of the name of the input that a document is from: `in/a.xml` and `a.xml`. A source stays the same source when
 * it is compressed, as `a.xml.gz`, and on its later pages, as `a.xml#2`.
 */
export function originNames(name: string | undefined, doctype: string | undefined): string[] {
  const marked = MARK.exec(doctype ?? "")?.[1];
  const unescaped = marked?.replace(/%([\da-f]{4})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  const whole = unescaped ?? name ?? "";
  const ofSource = whole.replace(PAGE_NUMBER, "");
  return [...new Set([whole, ofSource, unpackedName(ofSource)])].flatMap((each) =>
    each.split(/[\\/]/).map((_, i, steps) => steps.slice(i).join("/")),
  );
}

/** The DOCTYPE, or a new one, with the mark. One that is marked already stays as it is. */
export function withOrigin(name: string | undefined, doctype = "<!DOCTYPE rejects>"): string {
  if (MARK.test(doctype)) return doctype;
  const escaped = (name ?? "").replace(/[^\w./-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const mark = `<?xmlx-origin ${escaped}?>`;
  return doctype.replace(/(\]\s*)?>$/, (_, subsetEnd) => (subsetEnd === undefined ? ` [${mark}]>` : `${mark}]>`));
}
