import { latin1Text } from "../platform/bytes.ts";
import type { Unit } from "./units.ts";

/** A cut may fall between the declaration and the mark. */
const REJECT_MARK = /^(?:<\?xml\s[^>]*>)?\s*<\?xmlx-rejects /;
const HEAD_SIZE = 100;

/** Whether the unit has the mark of a file that `--rejects` wrote, which holds only some records of another. */
export const marksRejectFile = ({ first, bytes }: Unit): boolean =>
  first.offset < HEAD_SIZE && REJECT_MARK.test(latin1Text(bytes, 0, HEAD_SIZE));
