// Copies input with the formatter's edits. The same loop in JavaScript took half of all the time of formatting.
import { EDIT_WORDS, FIRST_LINE, LAST_LINE } from "../../layout";
import { copy, sameBytes } from "../bytes";

/** What lines are made of, in the input's encoding. */
class Line {
  /** The line end, the prefix and one level of indentation, one after the other. */
  static eol: usize = 0;
  static prefix: usize = 0;
  static indent: usize = 0;
  static end: usize = 0;
}

/** The outcome of the last `splice`. */
class Spliced {
  static end: usize = 0;
  static differs: bool = false;
}

export function setLineParts(eol: usize, prefix: usize, indent: usize, end: usize): void {
  Line.eol = eol;
  Line.prefix = prefix;
  Line.indent = indent;
  Line.end = end;
}

export function splicedEnd(): usize {
  return Spliced.end;
}

/** Whether an edit of the last `splice` made a difference. */
export function splicedDiffers(): bool {
  return Spliced.differs;
}

// @inline
function putLine(to: usize, level: i32): usize {
  if (level === FIRST_LINE) return copy(to, Line.prefix, Line.indent - Line.prefix);
  if (level === LAST_LINE) return copy(to, Line.eol, Line.prefix - Line.eol);
  if (level < 0) return to;
  to = copy(to, Line.eol, Line.indent - Line.eol);
  for (; level > 0; level--) to = copy(to, Line.indent, Line.end - Line.indent);
  return to;
}

/**
 * Writes the source up to the end of each edit, until one passes the end of the source or of the output, and gives
 * how many it took. `offset` is that of the source in the input.
 */
export function splice(
  edits: usize,
  count: i32,
  offset: f64,
  source: usize,
  sourceEnd: usize,
  to: usize,
  limit: usize,
): i32 {
  let from = source;
  let differs = false;
  let taken = 0;
  for (; taken < count; taken++, edits += EDIT_WORDS * 8) {
    if (load<f64>(edits, 8) - offset > <f64>(sourceEnd - source)) break;
    const start = source + <usize>(load<f64>(edits) - offset);
    const end = source + <usize>(load<f64>(edits, 8) - offset);
    const level = <i32>load<f64>(edits, 16);
    const longestLine = <u64>(Line.indent - Line.eol) + <u64>max(level, 0) * <u64>(Line.end - Line.indent);
    if (<u64>(start - from) + longestLine > <u64>(limit - to)) break;
    const line = copy(to, from, start - from);
    to = putLine(line, level);
    if (!differs) differs = to - line !== end - start || !sameBytes(line, start, end - start);
    from = end;
  }
  Spliced.end = to;
  Spliced.differs = differs;
  return taken;
}
