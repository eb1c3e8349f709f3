// What the terms of a formula can do, and the values that they can have.
// Both compilers read this file, so it holds only constants. Each operation has the meaning of
// the XPath function or operator that it is named for.

/** The matches of the term's operand, which is a column that is never written. */
export const MATCHES = 0;
export const LITERAL_TEXT = 1;
export const POSITION = 2;
/** A value that many rows share, such as `/feed/rate`. The host gives it once in an epoch, and the detail is its slot. */
export const SHARED = 3;
export const IF = 4;
/** `(a, b, c)[1]` */
export const FIRST_OF = 5;

export const AND = 6;
export const OR = 7;
export const NOT = 8;
export const BOOLEAN = 9;
export const EXISTS = 10;
/** `=`, `<` and their like. The term's detail is the orders that pass, as in layout.ts. */
export const COMPARE = 11;
/** `eq`, `lt` and their like. */
export const COMPARE_VALUES = 12;

export const COUNT = 13;
export const SUM = 14;
export const STRING_JOIN = 15;

export const TO_DATE = 16;
export const TO_DATE_TIME = 17;
/** The detail is where its digits start in `YYYY-MM-DDThh:mm`. */
export const DATE_PART = 18;

// From here on the arguments are numbers.
export const NUMBER = 19;
export const NEGATE = 20;
export const ABS = 21;
export const FLOOR = 22;
export const CEILING = 23;
export const ROUND = 24;
export const ADD = 25;
export const SUBTRACT = 26;
export const MULTIPLY = 27;
export const DIVIDE = 28;
export const DIVIDE_WHOLE = 29;
export const MODULO = 30;

// From here on the first argument is a text.
export const SUBSTRING = 31;
export const CONTAINS = 32;
export const STARTS_WITH = 33;
export const ENDS_WITH = 34;
export const CONCAT = 35;
export const STRING_LENGTH = 36;
export const NORMALIZE_SPACE = 37;
export const SUBSTRING_BEFORE = 38;
export const SUBSTRING_AFTER = 39;
export const TRANSLATE = 40;
export const LOWER_CASE = 41;
export const UPPER_CASE = 42;

// The kinds of value. NOTHING, as from arithmetic on no node, is not NO_NODE: only the latter is "" as a text.
export const NOTHING = 0;
export const NO_NODE = 1;
export const ONE_NODE = 2;
export const SEVERAL_NODES = 3;
export const A_TEXT = 4;
/** `units` divided by ten to the power of `places`. */
export const A_NUMBER = 5;
/** `units` divided by `divisor`, without end. It can only be rounded. */
export const A_QUOTIENT = 6;
/** `units` is 0 or 1. */
export const A_BOOLEAN = 7;
/** A date, or a date with a time, with the text that it was read from. */
export const AN_INSTANT = 8;
/** Of a SHARED term: only the host can work with it. */
export const UNKNOWN = -1;
