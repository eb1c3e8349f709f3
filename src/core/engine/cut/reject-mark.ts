import { latin1Text } from "../../base/index.ts";
import type { Unit } from "./units.ts";

/** A cut may fall between the declaration and the mark, and an editor may have added a byte order mark. */
const REJECT_MARK = /^(?:\xef\xbb\xbf)?(?:<\?xml\s[^>]*>)?\s*<\?xmlx-rejects /;
const HEAD_SIZE = 100;

export const marksRejects = (start: Uint8Array): boolean => REJECT_MARK.test(latin1Text(start, 0, HEAD_SIZE));

/** Whether the unit has the mark of a file that `--rejects` wrote, which holds only some records of another. */
export const marksRejectFile = ({ first, bytes }: Unit): boolean => first.offset < HEAD_SIZE && marksRejects(bytes);
