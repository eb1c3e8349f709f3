import type { Path } from "./kernel/path.ts";
import type { PathObserver } from "./path-table.ts";

const MOST_PATHS = 5000;
const DEEPEST = 40;

/** Notes the paths that one thread meets, for hints. It costs nothing for an element whose path is known. */
export class SeenPaths implements PathObserver {
  readonly #known = new Set<string>();
  readonly #fresh: string[] = [];

  describe(path: Path): number {
    if (path.depth === 0 || path.depth > DEEPEST || path.isDeclaration || this.#known.size >= MOST_PATHS) return 0;
    const text = `/${path.below(0)}`;
    if (this.#known.size < this.#known.add(text).size) this.#fresh.push(text);
    return 0;
  }

  /** Those met since the last call, such as `/a/g:b/@c`. */
  take(): string[] {
    return this.#fresh.splice(0);
  }
}
