import { formatPlace, option, type Place, plural } from "../../base/index.ts";

export const REPAIR_WORDS = {
  ampersand: "bare & read as text",
  "less-than": "bare < read as text",
  "cdata-end": "]]> read as text",
  "html-entity": "HTML entity resolved",
  "unknown-entity": "unknown entity kept as written",
  "illegal-character": "illegal character dropped",
  "surrogate-pair": "pair of surrogate references joined",
  "bad-bytes": "bad bytes replaced by U+FFFD",
  "unquoted-attribute": "unquoted attribute read",
  "before-declaration": "text before the XML declaration passed over",
  "before-root": "text before the root passed over",
  "after-root": "text after the root passed over",
  "broken-declaration": "broken declaration in the DOCTYPE passed over",
} as const;

export type RepairKind = keyof typeof REPAIR_WORDS;

/** What `lenient` mended of one kind, and where it first did. */
export interface Repair {
  kind: RepairKind;
  count: number;
  file: string | undefined;
  line: number;
  column: number;
}

export function repairText(repair: Repair): string {
  return `repaired: ${REPAIR_WORDS[repair.kind]}, ${plural(repair.count, "time")}, first at ${formatPlace(repair)}`;
}

/** The hint of a fault that `lenient` would have mended. */
export function lenientHint(hint: string | undefined): string {
  return hint === undefined
    ? `${option("lenient")} mends this`
    : `${hint}; or add ${option("lenient")}, which mends it`;
}

/** Takes back `lenientHint`, for a job that has no such option. */
export function withoutLenient(hint: string | undefined): string | undefined {
  return hint === lenientHint(undefined) ? undefined : hint?.replace(lenientHint(""), "");
}

export function countRepair(repairs: Repair[], kind: RepairKind, place: () => Place): void {
  const known = repairs.find((repair) => repair.kind === kind);
  if (known !== undefined) {
    known.count++;
    return;
  }
  const { file, line = 1, column = 1 } = place();
  repairs.push({ kind, count: 1, file, line, column });
}

export function mergeRepairs(repairs: Repair[], later: readonly Repair[]): void {
  for (const repair of later) {
    const known = repairs.find(({ kind }) => kind === repair.kind);
    if (known === undefined) repairs.push({ ...repair });
    else known.count += repair.count;
  }
}
