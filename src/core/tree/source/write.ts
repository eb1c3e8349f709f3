// Writes an element whose source was kept, so that only what was edited changes.

import { isBlank, isText } from "../parts.ts";
import { writableName, writtenAttribute, writtenText } from "../writable.ts";
import { type DocumentSource, type ElementSource, fingerprint, type Snippet, type Sourced } from "./source.ts";

// The tags of an element whose source was kept, changed no more than its edits ask.

/** The last choice is a value without quotes, which `lenient` lets through. */
const ATTRIBUTE = /([ \t\r\n]*)([^ \t\r\n=]+)([ \t\r\n]*=[ \t\r\n]*)("[^"]*"|'[^']*'|[^ \t\r\n]+)/g;
const TAG_END = /[ \t\r\n]*\/?>$/;

/** New text, in characters that the document's encoding is sure to have. */
export function fitted(markup: string, { isNarrow }: DocumentSource): string {
  return isNarrow ? markup.replace(/[^\0-\x7f]/gu, (character) => `&#${character.codePointAt(0)};`) : markup;
}

function quoted(name: string, node: Sourced<unknown>, quote: string, document: DocumentSource): string {
  const inner = writtenAttribute(name, node.attrs[name], node.name).slice(` ${name}="`.length, -1);
  const value = quote === "'" ? inner.replaceAll("'", "&apos;").replaceAll("&quot;", '"') : inner;
  return `${quote}${fitted(value, document)}${quote}`;
}

function attributesOf(node: Sourced<unknown>, written: string, { attrs, document }: ElementSource<unknown>): string {
  const unwritten = new Set(Object.keys(node.attrs));
  // A new attribute follows the last one's way: its quotes, and its line of its own.
  let [gap, quote] = [" ", '"'];
  let markup = written.replace(ATTRIBUTE, (whole, before: string, name: string, equals: string, value: string) => {
    [gap, quote] = [/[\r\n]/.test(before) ? before : " ", value[0] === "'" ? "'" : '"'];
    if (!unwritten.delete(name)) return "";
    return node.attrs[name] === attrs[name] ? whole : before + name + equals + quoted(name, node, quote, document);
  });
  for (const name of unwritten) {
    const isDefault = Object.hasOwn(attrs, name) && node.attrs[name] === attrs[name];
    if (!isDefault) markup += `${gap}${name}=${quoted(name, node, quote, document)}`;
  }
  return markup;
}

/** `declarations` are those of the namespaces that it lacks in a new place. */
export function keptTags(
  node: Sourced<unknown>,
  source: ElementSource<unknown>,
  declarations: string,
  isEmpty: boolean,
): { start: string; end: string } {
  const name = writableName(node.name, "an element");
  const { startTag, endTag } = source;
  const { index, 0: ending } = TAG_END.exec(startTag) as RegExpExecArray;
  const start = `<${name}${declarations}${attributesOf(node, startTag.slice(`<${source.name}`.length, index), source)}`;
  if (endTag !== "") return { start: start + ending, end: `</${name}${endTag.slice(`</${source.name}`.length)}` };
  return isEmpty ? { start: start + ending, end: "" } : { start: `${start}>`, end: `</${name}>` };
}

// The content of an element whose source was kept. Edits leave no record: they are found by comparing the two.

/** Where an element is written. */
interface Setting {
  /** Whether a blank with a line break, among its children, would be read back as indentation. */
  readonly isIndented: boolean;
  /** The line break and indentation for a child, if it has no sibling to take them from, and for its end tag. */
  readonly leads?: { readonly child: string; readonly end: string };
}

interface Child<N> {
  readonly child: N;
}

type Part<N> = Snippet | Child<N>;

const LINE_START = /(\r\n|\r|\n)[ \t]*$/;
const ONE_CDATA_SECTION = /^<!\[CDATA\[((?!\]\]>).)*\]\]>$/s;

const isChild = <N>(part: Part<N>): part is Child<N> => "child" in part;
const isLineBreak = (part: Part<unknown> | undefined): boolean =>
  part !== undefined && !isChild(part) && isBlank(part.markup) && /[\r\n]/.test(part.markup);
const leadOf = (part: Part<unknown> | undefined): string | undefined =>
  isLineBreak(part) ? LINE_START.exec((part as Snippet).markup)?.[0] : undefined;
const markupOf = (run: readonly Snippet[]): string => run.map(({ markup }) => markup).join("");

/** Of the places that children had, the most that are still in order. The others count as moved. */
function longestRise(places: readonly number[]): Set<number> {
  const tails: number[] = [];
  const before: number[] = [];
  places.forEach((place, index) => {
    if (place < 0) return;
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (places[tails[middle]] < place) low = middle + 1;
      else high = middle;
    }
    before[index] = tails[low - 1] ?? -1;
    tails[low] = index;
  });
  const indexes = new Set<number>();
  for (let index = tails.at(-1) ?? -1; index >= 0; index = before[index]) indexes.add(index);
  return indexes;
}

export class KeptContent<N extends Sourced<N>> {
  /** Markup that is ready, and children. */
  readonly parts: (N | string)[] = [];
  /** The children that were read here. */
  readonly natives = new Set<N>();
  /** What begins the line of a child, if they have lines of their own. */
  readonly lead: string | undefined;
  readonly #node: N;
  readonly #source: ElementSource<N>;
  readonly #setting: Setting;

  constructor(node: N, source: ElementSource<N>, setting: Setting) {
    this.#node = node;
    this.#source = source;
    this.#setting = setting;
    const { content } = node;
    const old = source.parts.flatMap((part): Part<N>[] =>
      "content" in part
        ? part.content.map((inner) => (isText(inner) ? this.#newText(inner) : { child: inner }))
        : [part],
    );
    for (const part of old) if (isChild(part)) this.natives.add(part.child);
    const last = old.findLastIndex(isChild);
    const lead = last < 0 ? (leadOf(old.at(-2)) ?? setting.leads?.child) : leadOf(old[last - 1]);
    this.lead = setting.isIndented && !content.some(isText) ? lead : undefined;
    this.#writeAll(old, content);
    if (source.parts.some((part) => "content" in part)) this.#restoreShorthands(old);
  }

  #writeAll(old: readonly Part<N>[], content: readonly (N | string)[]): void {
    const placeOf = new Map(old.flatMap((part, place) => (isChild(part) ? [[part.child, place]] : [])));
    const places = content.map((part) => (isText(part) ? -1 : (placeOf.get(part) ?? -1)));
    const staying = longestRise(places);
    let [from, wantedFrom] = [0, 0];
    for (let index = 0; index <= content.length; index++) {
      if (index < content.length && !staying.has(index)) continue;
      const to = places[index] ?? old.length;
      this.#writeBetween(old.slice(from, to), content.slice(wantedFrom, index), index === content.length);
      if (index < content.length) this.parts.push(content[index]);
      [from, wantedFrom] = [to + 1, index + 1];
    }
  }

  /** What lies between two children that stay, or a child and a tag. */
  #writeBetween(old: readonly Part<N>[], wanted: readonly (N | string)[], isLast: boolean): void {
    const run: Snippet[] = [];
    for (const part of old) {
      if (!isChild(part)) run.push(part);
      // A child takes its line with it.
      else if (!wanted.some(isText) && isLineBreak(run.at(-1))) run.pop();
    }
    if (this.lead !== undefined && wanted.length > 0) this.#writeOnLines(run, wanted, isLast);
    else this.#writeInText(run, wanted);
  }

  /** New children go last before the end tag, and else before the comments that introduce the next child. */
  #writeOnLines(run: readonly Snippet[], children: readonly (N | string)[], isLast: boolean): void {
    const lastLine = isLineBreak(run.at(-1)) ? run.length - 1 : -1;
    const line = isLast ? lastLine : run.findIndex(isLineBreak);
    const at = line < 0 ? run.length : line;
    const lead = { markup: this.lead as string, text: "\n" };
    children.forEach((child, index) => {
      this.#writeRun(index === 0 ? [...run.slice(0, at), lead] : [lead], "");
      this.parts.push(child);
    });
    this.#writeRun(run.slice(at), "");
    if (isLast && line < 0 && this.natives.size === 0) this.parts.push(this.#setting.leads?.end ?? "");
  }

  #writeInText(run: readonly Snippet[], wanted: readonly (N | string)[]): void {
    let [from, text] = [0, ""];
    for (const part of wanted) {
      if (isText(part)) {
        text = part;
        continue;
      }
      let to = from;
      for (let left = text.length; to < run.length && left > 0; to++) left -= run[to].text?.length ?? 0;
      this.#writeRun(run.slice(from, to), text);
      this.parts.push(part);
      [from, text] = [to, ""];
    }
    this.#writeRun(run.slice(from), text);
  }

  /** Keeps the markup if it reads as the wanted text. If not, the text is written anew, and the comments stay. */
  #writeRun(run: readonly Snippet[], wanted: string): void {
    const text = run.map((snippet) => snippet.text ?? "").join("");
    const isIndentation = this.#setting.isIndented && isBlank(text) && /[\r\n]/.test(text);
    const isRight = text === wanted || (isIndentation && wanted === "");
    // Texts that have come to meet could read differently together, as `]]` and `>` do.
    const hasSeam = run.some(
      ({ markup, text }, i) => text !== undefined && run[i + 1]?.text !== undefined && /[\]\r]$/.test(markup),
    );
    if (isRight && !hasSeam) {
      if (run.length > 0) this.parts.push(markupOf(run));
      return;
    }
    const at = Math.max(
      0,
      run.findIndex((snippet) => snippet.text !== undefined),
    );
    const asides = run.filter((snippet) => snippet.text === undefined);
    const markup = markupOf(asides.toSpliced(at, 0, this.#newText(wanted, run[at])));
    if (markup !== "") this.parts.push(markup);
  }

  #newText(text: string, replaced?: Snippet): Snippet {
    const { document } = this.#source;
    const markup = fitted(writtenText(text, this.#node.name), document);
    const fitsCdata = text !== "" && !/\]\]>|\r/.test(text) && fitted(text, document) === text;
    const staysCdata = fitsCdata && ONE_CDATA_SECTION.test(replaced?.markup ?? "");
    return { markup: staysCdata ? `<![CDATA[${text}]]>` : markup, text };
  }

  /** If what was written out is just what they stood for, the source's own parts take its place. */
  #restoreShorthands(old: readonly Part<N>[]): void {
    const { parts } = this.#source;
    const unedited: (N | string)[] = [];
    for (const part of old) {
      if (isChild(part)) unedited.push(part.child);
      else if (isText(unedited.at(-1))) unedited[unedited.length - 1] += part.markup;
      else unedited.push(part.markup);
    }
    const isUnedited =
      unedited.length === this.parts.length &&
      unedited.every((part, i) => part === this.parts[i]) &&
      parts.every((part) => !("content" in part) || fingerprint(part.content) === part.fingerprint);
    if (!isUnedited) return;
    this.parts.length = 0;
    for (const part of parts) this.parts.push("child" in part ? part.child : part.markup);
  }
}
