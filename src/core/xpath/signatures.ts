/** What an expression gives, as far as its text tells. A `string` or a `number` may turn out to be nothing. */
export type StaticType = "nodes" | "sequence" | "string" | "number" | "boolean" | "any";

/** The fewest and the most arguments, and the result. */
type Signature = readonly [least: number, most: number, result: StaticType];

const SIGNATURES = {
  last: [0, 0, "number"],
  position: [0, 0, "number"],
  current: [0, 0, "nodes"],
  id: [1, 1, "nodes"],
  name: [0, 1, "string"],
  "local-name": [0, 1, "string"],
  "namespace-uri": [0, 1, "string"],
  lang: [1, 1, "boolean"],
  lookup: [1, 2, "string"],
  offset: [1, 1, "string"],

  string: [0, 1, "string"],
  concat: [2, Number.POSITIVE_INFINITY, "string"],
  contains: [2, 2, "boolean"],
  "starts-with": [2, 2, "boolean"],
  "ends-with": [2, 2, "boolean"],
  substring: [2, 3, "string"],
  "substring-before": [2, 2, "string"],
  "substring-after": [2, 2, "string"],
  "string-length": [0, 1, "number"],
  "normalize-space": [0, 1, "string"],
  translate: [3, 3, "string"],
  "lower-case": [1, 1, "string"],
  "upper-case": [1, 1, "string"],
  "string-join": [1, 2, "string"],
  matches: [2, 3, "boolean"],
  replace: [3, 4, "string"],
  tokenize: [1, 3, "sequence"],

  boolean: [1, 1, "boolean"],
  not: [1, 1, "boolean"],
  true: [0, 0, "boolean"],
  false: [0, 0, "boolean"],
  exists: [1, 1, "boolean"],

  number: [0, 1, "number"],
  floor: [1, 1, "number"],
  ceiling: [1, 1, "number"],
  round: [1, 1, "number"],

  count: [1, 1, "number"],
  sum: [1, 1, "number"],
  min: [1, 1, "number"],
  max: [1, 1, "number"],
  avg: [1, 1, "number"],
  "distinct-values": [1, 1, "sequence"],
} as const satisfies Record<string, Signature>;

export type FunctionName = keyof typeof SIGNATURES;

export const FUNCTIONS: ReadonlyMap<string, Signature> = new Map(Object.entries(SIGNATURES));
