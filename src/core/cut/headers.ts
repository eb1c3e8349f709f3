import type { HeaderNeed } from "./roles.ts";

/** The most header markup that travels with each unit. */
export const MOST_HEADER_BYTES = 16_000_000;

/** Marks an element that held records, and is kept only for the positions of its later siblings. */
export const PLACEHOLDER = "<?xmlx-placeholder?>";

export interface Header extends Pick<HeaderNeed, "kinds" | "anchor" | "patterns"> {
  /** Its element's name, as written. */
  readonly name: string;
  /** Nothing if it was too large to keep. */
  readonly markup: string | undefined;
  /** It takes the place of an earlier sibling with the same slot. */
  readonly slot: string | undefined;
}

/** A start tag without its `>`. */
export const START_TAG = /^<(?:"[^"]*"|'[^']*'|[^>"']+)*/;
const DECLARATION = /\sxmlns[^=]*=\s*(?:"[^"]*"|'[^']*')/g;

/** The same for two siblings only if their names are, namespace included. The skim does not resolve that of a record. */
export function nameKey(name: string, markup: string): string {
  return markup.includes("xmlns") ? name + (START_TAG.exec(markup)?.[0].match(DECLARATION) ?? []).join("") : name;
}

/** Whether a later sibling of the same name serves all the patterns that need an element, or anything kept in it. */
export function isReplaceable(need: HeaderNeed | undefined, patterns: HeaderNeed["patterns"]): boolean {
  return need !== undefined && patterns.every((pattern) => need.lastOnlyFor.includes(pattern));
}

export function patternsOf(parts: readonly Pick<HeaderNeed, "patterns">[]): HeaderNeed["patterns"] {
  return parts.length === 1 ? parts[0].patterns : [...new Set(parts.flatMap(({ patterns }) => patterns))];
}

/** What is kept of the children of one open element. */
export class Headers {
  list: Header[] = [];
  /** The name of a header that could not be kept. */
  lost: string | undefined;
  #size = 0;
  #joined: string | undefined;

  add(header: Header): void {
    const replaced = header.slot === undefined ? -1 : this.list.findLastIndex(({ slot }) => slot === header.slot);
    if (replaced >= 0) this.#size -= this.list.splice(replaced, 1)[0].markup?.length ?? 0;
    this.#joined = undefined;
    if (header.markup !== undefined && this.#size + header.markup.length <= MOST_HEADER_BYTES) {
      this.#size += header.markup.length;
      this.list.push(header);
    } else if (this.lost === undefined) {
      this.list.push({ ...header, anchor: 0, markup: undefined });
      this.lost = header.name;
    }
  }

  get markup(): string {
    this.#joined ??= this.list.map(({ markup }) => markup ?? "").join("");
    return this.#joined;
  }
}
