import type { Kernel } from "./kernel.ts";
import { ATTRIBUTE, CDATA, ELEMENT, END, KIND_MASK, LINK, PATH_SHIFT, START, TEXT, TOKEN_WORDS } from "./layout.ts";
import type { Path } from "./path.ts";

export function isTextKind(kind: number): boolean {
  return kind >= TEXT && kind <= CDATA;
}

/** Reads the kernel's tape, whose layout is in layout.ts. A token is its index. */
export class Tape {
  readonly kernel: Kernel;
  /** By id. */
  readonly paths: readonly Path[];
  count = 0;
  #words = new Int32Array(0);

  constructor(kernel: Kernel, paths: readonly Path[]) {
    this.kernel = kernel;
    this.paths = paths;
  }

  /** Catches up with the kernel after it has changed the tape. */
  refresh(): Int32Array {
    const { call } = this.kernel;
    this.count = call.tokenCount();
    this.#words = new Int32Array(call.memory.buffer, call.tapeStart(), this.count * TOKEN_WORDS);
    return this.#words;
  }

  /** Any call to the kernel that allocates may replace it, so ask again after one. */
  get words(): Int32Array {
    return this.#words.length === 0 ? this.refresh() : this.#words;
  }

  kind(token: number): number {
    return this.words[token * TOKEN_WORDS] & KIND_MASK;
  }

  path(token: number): Path {
    return this.paths[this.words[token * TOKEN_WORDS] >> PATH_SHIFT];
  }

  start(token: number): number {
    return this.words[token * TOKEN_WORDS + START];
  }

  end(token: number): number {
    return this.words[token * TOKEN_WORDS + END];
  }

  link(token: number): number {
    return this.words[token * TOKEN_WORDS + LINK];
  }

  text(token: number): string {
    return this.kernel.text(this.start(token), this.end(token));
  }

  /** Of any token but the end of an element or document. An element must be closed. */
  parent(token: number): number {
    return this.kind(token) === ELEMENT ? this.start(this.link(token)) : this.link(token);
  }

  /** The token after an element's attributes. */
  afterAttributes(element: number): number {
    let token = element + 1;
    while (this.kind(token) === ATTRIBUTE) token++;
    return token;
  }
}
