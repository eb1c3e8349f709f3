import type { Path } from "../xml/index.ts";
import { ELEMENT_PATH } from "../xml/kernel/layout.ts";

export const PASSES = 1;
export const HOLDS_MATCH = 2;

/**
 * What a name test makes of each path. Every element on a tape has its path in the table, so a search may step over
 * an element under whose path none passes.
 */
export class NameMarks {
  readonly #passes: (path: Path) => boolean;
  readonly #marks: number[] = [];
  /** Another one shows that the table was reset. */
  #firstPath: Path | undefined;

  constructor(passes: (path: Path) => boolean) {
    this.#passes = passes;
  }

  /** By id. */
  of(paths: readonly Path[]): readonly number[] {
    if (paths.length !== this.#marks.length || paths[0] !== this.#firstPath) this.#catchUp(paths);
    return this.#marks;
  }

  #catchUp(paths: readonly Path[]): void {
    const marks = this.#marks;
    if (paths[0] !== this.#firstPath) marks.length = 0;
    this.#firstPath = paths[0];
    while (marks.length < paths.length) {
      const path = paths[marks.length];
      const passes = path.kind === ELEMENT_PATH && this.#passes(path);
      marks.push(passes ? PASSES : 0);
      if (!passes) continue;
      for (let above = path.parent; above && !(marks[above.id] & HOLDS_MATCH); above = above.parent) {
        marks[above.id] |= HOLDS_MATCH;
      }
    }
  }
}
