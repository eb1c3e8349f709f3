// What the WebAssembly of the formats and its host agree on.

// What a vector holds, and how Arrow stores that.
/** UTF-8, with offsets. */
export const TEXTS = 0;
/** 64 bits. */
export const INTEGERS = 1;
/** 128 bits, with the point left out. */
export const DECIMALS = 2;
export const DOUBLES = 3;
/** A bit each. */
export const BOOLS = 4;
/** Since 1970, in 32 bits. */
export const DAYS = 5;
/** Since 1970, in 64 bits. */
export const MICROSECONDS = 6;
/** Offsets into a vector of items, and for a map into one of keys too. */
export const LISTS = 7;

// A column's part of a Parquet row group is described by these words, and then by the place and length of each of
// its dictionary page, its data pages, and its least and greatest value.
export const CHUNK_ENTRIES = 0;
export const CHUNK_NULLS = 1;
export const CHUNK_UNCOMPRESSED = 2;
export const CHUNK_DICTIONARY = 3;
export const CHUNK_PAGES = 5;
export const CHUNK_LEAST = 7;
export const CHUNK_GREATEST = 9;
export const CHUNK_WORDS = 11;
