// What `keepSource` remembers. It lies beside the Nodes, so that those of any other parse pay nothing for it.

export interface DocumentSource {
  /** All before and after the root element. */
  prolog: string;
  epilog: string;
  /** Its markup means the same in another document: it has no DTD, and needed no repair. */
  readonly isPortable: boolean;
  /** It declares an encoding that may lack a character, so new ones outside ASCII are written as references. */
  readonly isNarrow: boolean;
}

/** Text with its references and CDATA sections; or a comment or an instruction, which has no `text`. */
export interface Snippet {
  readonly markup: string;
  readonly text?: string;
}

/** Markup that stands for elements too, such as a reference to an entity that holds some. It stays until they change. */
export interface Shorthand<N> {
  readonly markup: string;
  readonly content: readonly (N | string)[];
  /** The `fingerprint` of that content. */
  readonly fingerprint: string;
}

export interface ElementSource<N> {
  readonly document: DocumentSource;
  readonly isRoot: boolean;
  readonly name: string;
  readonly attrs: Readonly<Record<string, string>>;
  readonly startTag: string;
  /** Empty after `<a/>`. */
  readonly endTag: string;
  readonly parts: readonly ({ readonly child: N } | Snippet | Shorthand<N>)[];
}

export interface Sourced<N> {
  readonly name: string;
  readonly attrs: Record<string, string>;
  readonly nodes: N[];
  readonly content: readonly (N | string)[];
}

const sources = new WeakMap<object, ElementSource<unknown>>();
let hasSources = false;

export function keepSource<N extends object>(node: N, source: ElementSource<N>): void {
  hasSources = true;
  sources.set(node, source);
}

export function sourceOf<N extends object>(node: N): ElementSource<N> | undefined {
  return hasSources ? (sources.get(node) as ElementSource<N> | undefined) : undefined;
}

/** A text that differs wherever the content does, at any depth. */
export function fingerprint<N extends Sourced<N>>(content: readonly (N | string)[]): string {
  const parts = [...content];
  const seen = new Set<N>();
  const print: unknown[] = [];
  for (const part of parts) {
    print.push(typeof part === "string" ? part : [part.name, part.attrs, part.content.length]);
    // An edit may have made a node hold itself.
    if (typeof part === "string" || seen.has(part)) continue;
    seen.add(part);
    for (const inner of part.content) parts.push(inner);
  }
  return JSON.stringify(print);
}

export function shorthand<N extends Sourced<N>>(markup: string, content: readonly (N | string)[]): Shorthand<N> {
  return { markup, content: [...content], fingerprint: fingerprint(content) };
}
