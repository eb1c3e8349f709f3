/** Tells the host of a new path, and gives the path's flags. */
export declare function describePath(id: i32, kind: i32, parent: i32, name: usize, length: i32): i32;

/** Asks the host for a cell that the kernel cannot write by itself. If the value is bad, the host gives false or throws. */
export declare function writeCell(column: i32, row: i32, position: i32): bool;

/** Asks the host to copy the value of a key to `to`, and gives its length. `token` is the column's first match. */
export declare function lookUp(column: i32, token: i32, start: usize, end: usize, to: usize): i32;
