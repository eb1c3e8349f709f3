/** Throws in the host. `what` completes the sentence "a block has …". */
declare function refuse(what: string): void;

// The compiler keeps no value alive past `unreachable`, so a check costs a hot loop only its branch.
// @inline
export function damaged(what: string): void {
  refuse(what);
  unreachable();
}
