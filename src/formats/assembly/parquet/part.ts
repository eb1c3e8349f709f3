// A part is what a worker makes of one leaf of a batch. Mostly that is a finished page. But a dictionary belongs to a
// whole row group, and so to no worker: values that repeat are handed on as they are, and so are too few for a page.
import { Growable } from "../../../core/xml/kernel/assembly/storage";
import { BOOLS } from "../../layout";
import { Vector } from "../vectors";
import { appendBounds } from "./bounds";
import { Dictionary } from "./dictionary";
import { fillLeaf, Leaf } from "./leaf";
import { writePlainPage } from "./page";

/** With fewer bytes of values, a page would compress badly and its header would count. */
const SMALLEST_PAGE: usize = 4096;
/** Values that are longer than this on average soon fill a dictionary, unless they repeat a lot. */
const SHORT_VALUE: usize = 32;

/** Its bounds follow it, and then either a page, or the definitions, the repetitions and the values. */
@unmanaged
export class Part {
  entries!: i32;
  valueCount!: i32;
  boundsLength!: usize;
  /** Of the page or of the values. */
  length!: usize;
  /** The size of the page without compression, or 0 if there is none. */
  uncompressed!: i32;
}

const distinct = new Dictionary();

/**
 * Whether a whole row group is likely to have few distinct values. A batch is a small sample: 800 draws from 20,000
 * values repeat only 2% of the time. A value that merely repeats the one before tells nothing, as in a sorted column.
 */
function suitsDictionary(leaf: Leaf): bool {
  const values = leaf.values;
  distinct.reset(leaf.valueCount);
  let repeatedBytes: usize = 0;
  let previous = -1;
  for (let at = values.start; at < values.end; at += leaf.sizeAt(at)) {
    const known = distinct.count;
    const index = distinct.numberOf(at, leaf.sizeAt(at));
    if (index < known && index !== previous) repeatedBytes += leaf.sizeAt(at);
    previous = index;
  }
  if (distinct.values.length <= values.length / 16) return true;
  return repeatedBytes > values.length / (values.length > SHORT_VALUE * leaf.valueCount ? 4 : 64);
}

export function writePart(out: Growable, leaf: Leaf, column: Vector, values: Vector): void {
  fillLeaf(leaf, column, values);
  const start = out.length;
  out.end = out.reserve(offsetof<Part>()) + offsetof<Part>();
  appendBounds(out, leaf, leaf.values.start, leaf.values.end);
  const boundsEnd = out.length;
  let uncompressed = 0;
  if (leaf.kind === BOOLS || leaf.values.length < SMALLEST_PAGE || suitsDictionary(leaf)) {
    out.append(leaf.definitions.start, leaf.definitions.length);
    out.append(leaf.repetitions.start, leaf.repetitions.length);
    out.append(leaf.values.start, leaf.values.length);
  } else {
    uncompressed = writePlainPage(out, leaf);
  }
  const part = changetype<Part>(out.start + start);
  part.entries = leaf.entries;
  part.valueCount = leaf.valueCount;
  part.boundsLength = boundsEnd - start - offsetof<Part>();
  part.length = uncompressed === 0 ? leaf.values.length : out.length - boundsEnd;
  part.uncompressed = uncompressed;
}
