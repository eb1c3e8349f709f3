// The numbers that the kernel and its host agree on. Both compilers read this file, so it holds only constants.

// The tape is a flat list of tokens, each of four 32-bit words. Addresses are those of the kernel's memory.
//
//   kind          path          START, END                      LINK
//   DOCUMENT      root          where it starts                 its DOCUMENT_END
//   ELEMENT       the element   the start tag, as written       its ELEMENT_END
//   ATTRIBUTE     its name      the decoded value               its element
//   TEXT, BLANK   the parent    the decoded text                the parent
//   CDATA         the parent    the decoded text                the parent
//   COMMENT       the parent    the markup, as written          the parent
//   INSTRUCTION   its target    the markup, as written          the parent
//   PROLOG        root          a declaration or DOCTYPE        the parent
//   BROKEN        the parent    a record that was refused       the parent
//   ELEMENT_END   the element   the parent; past the end tag    its ELEMENT
//   DOCUMENT_END  root          NO_TOKEN; where it ends         its DOCUMENT
//
// The first word is `path << PATH_SHIFT | kind`. Links are indexes of tokens; one that leads off the tape is NO_TOKEN.
// Decoded text lies in the input where it needed no decoding, and in a side area otherwise. One run of text may be
// several TEXT and BLANK tokens. A BLANK is all literal whitespace.
export const TOKEN_WORDS = 4;
export const START = 1;
export const END = 2;
export const LINK = 3;
export const KIND_MASK = 15;
export const PATH_SHIFT = 4;
export const NO_TOKEN = -1;

export const DOCUMENT = 0;
export const ELEMENT = 1;
export const ATTRIBUTE = 2;
export const TEXT = 3;
export const BLANK = 4;
export const CDATA = 5;
export const COMMENT = 6;
export const INSTRUCTION = 7;
export const PROLOG = 8;
export const BROKEN = 9;
export const ELEMENT_END = 10;
export const DOCUMENT_END = 11;

// A path is a name under a parent path. The kernel numbers each one when it first meets it, and asks the host about it.
export const ROOT_PATH = 0;
export const ELEMENT_PATH = 1;
export const ATTRIBUTE_PATH = 2;
/** An element together with the namespaces that it declares. Its "name" is each name and value, ended by NUL. */
export const SCOPE_PATH = 3;
export const INSTRUCTION_PATH = 4;
export const ENTITY_IN_TEXT_PATH = 5;
export const ENTITY_IN_ATTRIBUTE_PATH = 6;

// The host's answer: flags of a path.
export const INVALID_NAME = 1;
/** Find the element's end and look at nothing inside, not even its attributes. */
export const SKIP_ELEMENT = 2;
/** The same, after the attributes. */
export const SKIP_CONTENT = 4;
export const DECLARES_NAMESPACE = 8;
/** The DTD gives the attribute a type other than CDATA. */
export const TOKENIZED = 16;
export const IS_NIL = 32;
export const IS_XML_SPACE = 64;
/** As SKIP_ELEMENT, but only if the element ends within the window. */
export const SKIP_IF_NEAR = 128;
/** With SKIP_ELEMENT: the siblings of its name that follow at once are taken for a part of it, up to LONGEST_RUN bytes. */
export const SKIP_RUN = 256;
export const LONGEST_RUN = 32 << 10;
export const IS_XSI_TYPE = 512;

// Options of a call to `tokenize`.
/** Nothing follows the end of these bytes. */
export const FINAL = 1;
/** The bytes are the host's own, such as an entity's text, and a CR in them is meant. */
export const LITERAL = 2;
export const ONE_DOCUMENT = 4;
/** Nobody reads the tape, so a long comment or CDATA section need not fit the window. */
export const PIECEMEAL = 8;
/** The flags that skip apply. */
export const SKIMMING = 16;

// Why `tokenize` stopped. Its position is then the start of the first token that is not on the tape.
export const NEEDS_INPUT = 1;
export const AT_DECLARATION = 2;
export const AT_DOCTYPE = 3;
/** At a reference that only the host can deal with. */
export const AT_ENTITY = 4;
export const ENTITY_IN_ATTRIBUTE = 5;
export const BAD_NAME = 6;
export const BAD_REFERENCE = 7;
export const BAD_CHARACTER_REFERENCE = 8;
export const BAD_CHARACTER = 9;
export const BAD_TAG = 10;
export const MISSING_EQUALS = 11;
export const UNQUOTED_VALUE = 12;
export const LESS_THAN_IN_VALUE = 13;
export const DUPLICATE_ATTRIBUTE = 14;
export const MISMATCHED_END_TAG = 15;
export const STRAY_END_TAG = 16;
export const BAD_COMMENT = 17;
export const BAD_MARKUP = 18;
export const CDATA_END_IN_TEXT = 19;
export const TEXT_OUTSIDE_ROOT = 20;
export const SECOND_ROOT = 21;
export const TOO_DEEP = 22;
export const TOO_MUCH_GROWTH = 23;
/** An attribute's default refers to an entity that nobody declared. */
export const UNRESOLVED_DEFAULT = 24;

/** Bytes that must be addressable past the end of any input, because vector loads read beyond it. */
export const PADDING = 64;

// A packed tree is a list of 32-bit words, and two pools of text: ASCII bytes and UTF-16 units. A string is
// `length << 1 | isWide`, and is the next that many units of its pool. Each tree, or part of one, starts with how
// much of the two pools it takes. Then an element is `name << SHAPE_BITS | shape`, the number of its attributes, a name
// and a string for each, and by its shape:
export const SHAPE_BITS = 3;
/** nothing more; */
export const EMPTY_SHAPE = 0;
/** one string, which is both its data and its content; */
export const LEAF_SHAPE = 1;
/** child elements, then CLOSE; */
export const PARENT_SHAPE = 2;
/** its data, then child elements and STRING words, each followed by a string, then CLOSE. */
export const MIXED_SHAPE = 3;
export const STRING = 4;
export const CLOSE = 5;

// An edit of the formatter is three doubles: the offsets of some whitespace, which may be empty, and the level of the
// line to begin in its place. Three levels begin no ordinary line:
export const EDIT_WORDS = 3;
/** nothing takes the place of the whitespace; */
export const NO_LINE = -1;
/** the prefix alone does; */
export const FIRST_LINE = -2;
/** a line end alone does. */
export const LAST_LINE = -3;

// Projection: the encodings of rows, what fills a column, its type, and what it does with several matches.
export const JSON_ROWS = 0;
export const CSV_ROWS = 1;
export const POSTGRES_ROWS = 2;
/** Each cell is a word with its length, or NULL_CELL, and then its canonical text, or the cells of its items. */
export const CELL_ROWS = 3;
export const NULL_CELL = -1;

export const FROM_PATH = 0;
export const FROM_HOST = 1;
/** The host's value, used again until the host says that it may have changed. */
export const FROM_HOST_ONCE = 2;
export const FROM_PARENT = 3;
export const FROM_FORMULA = 4;
/** `position()` */
export const FROM_POSITION = 8;

export const STRING_TYPE = 0;
export const INT_TYPE = 1;
export const BIGINT_TYPE = 2;
export const DECIMAL_TYPE = 3;
export const FLOAT_TYPE = 4;
export const BOOL_TYPE = 5;
export const DATE_TYPE = 6;
export const DATETIME_TYPE = 7;
export const TIMESTAMP_TYPE = 8;
/** The rows of a child table: an ONLY_MATCH, or a LIST_OF_MATCHES. */
export const TABLE_TYPE = 9;

export const ONLY_MATCH = 0;
export const FIRST_MATCH = 1;
export const LAST_MATCH = 2;
export const LIST_OF_MATCHES = 3;
export const JOINED_MATCHES = 4;

export const TRIMS = 1;
export const REQUIRED = 2;
export const HAS_DEFAULT = 4;
/** The text of a match is a key, and the host has its value. */
export const LOOKS_UP = 8;
/** The cell is the XML of a match. */
export const AS_MARKUP = 16;
/** A text that is not among the column's `values` is read as if it had none. */
export const KEEPS_OTHERS = 256;

// What the host says of a key, where it does not give the length of a value.
export const LOOKUP_IS_NULL = -1;
export const LOOKUP_IS_FOR_HOST = -2;
/** The longest value that it hands to the kernel. */
export const LOOKUP_ROOM = 4096;

// A path with predicates is a list of steps.
export const CHILD_AXIS = 0;
export const ATTRIBUTE_AXIS = 1;
export const DESCENDANT_AXIS = 2;
/** An element and the elements in it. */
export const SUBTREE_AXIS = 3;
export const SELF_AXIS = 4;
export const PARENT_AXIS = 5;
/** `text()` */
export const TEXT_AXIS = 6;

// A predicate is a test: of other tests, of the position, or of the nodes that some steps give.
export const ALL_OF = 0;
export const ANY_OF = 1;
export const NONE_OF = 2;
export const FROM_FIRST = 3;
/** The position is compared with `last()` less the bound. */
export const FROM_LAST = 4;
export const HAS_NODE = 5;
export const HAS_TEXT = 6;
export const HAS_NUMBER = 7;
export const HAS_INSTANT = 8;

// An operator is the orders that it accepts: `<=` is IS_LESS | IS_EQUAL.
export const IS_LESS = 1;
export const IS_EQUAL = 2;
export const IS_GREATER = 4;

export const FAILS = 0;
export const HOLDS = 1;
export const UNDECIDED = 2;
