import { BAD_NAME, INVALID_NAME, NEEDS_INPUT } from "../layout";
import { skipName } from "./bytes";
import { intern, Path } from "./paths";
import { refuse, Scan, stopAt } from "./state";

/** The path of the name at `at`, or null when the tokenizer has to stop. */
export function lookUpName(at: usize, parent: Path, kind: i32): Path | null {
  const end = skipName(at);
  if (end >= Scan.end) {
    stopAt(NEEDS_INPUT, end);
    return null;
  }
  const path = intern(parent, kind, at, end - at);
  if (!(path.flags & INVALID_NAME)) return path;
  refuse(BAD_NAME, at);
  return null;
}

/** The same, but tries first the path kept at `expected`: one vector comparison, in place of a scan and a hash. */
// @inline
export function readName(at: usize, parent: Path, kind: i32, expected: usize): Path | null {
  const guess = load<Path | null>(expected);
  if (guess && guess.isAt(at) && at + guess.length < Scan.end) return guess;
  const path = lookUpName(at, parent, kind);
  store<Path | null>(expected, path);
  return path;
}
