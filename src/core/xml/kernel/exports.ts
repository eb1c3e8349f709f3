type Address = number;
/** WebAssembly gives a boolean back as 0 or 1. */
type Flag = number;

/** What assembly/index.ts exports. Each function is described where it is defined. */
export interface KernelExports {
  readonly memory: { readonly buffer: ArrayBuffer };

  allocate(size: number): Address;
  release(at: Address): void;
  newGrowable(): Address;
  startOf(growable: Address): Address;
  lengthOf(growable: Address): number;

  findIllegal(start: Address, end: Address): Address;
  countLineEnds(start: Address, end: Address): number;
  findLineStart(start: Address, at: Address): Address;
  countBytes(start: Address, end: Address, low: number, high: number): number;
  holdsTag(start: Address, end: Address, name: Address, length: number): Flag;
  fromSingleBytes(start: Address, end: Address, to: Address, table: Address): Address;
  fromUtf16(start: Address, end: Address, to: Address): Address;

  forgetPaths(seed: number): void;
  addRoot(): number;
  takeLasting(size: number): Address;
  setPathText(path: number, text: Address, length: number): void;
  addDefault(element: number, kind: number, name: Address, length: number): number;

  begin(root: number, at: Address, maxDepth: number): void;
  tokenize(start: Address, end: Address, options: number, floor: number): number;
  position(): Address;
  faultAt(): Address;
  depth(): number;
  unfinished(): number;
  hasRoot(): Flag;
  setHasRoot(has: boolean): void;
  setRoot(root: number): void;
  openPath(depth: number): number;
  openToken(depth: number): number;
  growth(): number;
  setGrowth(bytes: number, most: number): void;
  nextDocument(at: Address): void;
  closeAll(at: Address): void;
  rewind(depth: number, tokens: number): void;
  addToken(kind: number, start: Address, end: Address): void;
  clearTape(): void;
  takeSide(size: number): Address;
  tapeStart(): Address;
  reserveTape(bytes: number): void;
  tokenCount(): number;

  readonly packedWords: { readonly value: Address };
  readonly packedAscii: { readonly value: Address };
  readonly packedWide: { readonly value: Address };
  readonly packedNames: { readonly value: Address };
  clearPacked(): void;
  packTree(element: number, keepsBlanks: boolean, isPreserved: boolean): void;
  beginTree(keepsBlanks: boolean, isPreserved: boolean): void;
  packPart(token: number, last: number, mostBytes: number): number;
  clearPart(): void;
  nameAllPaths(): void;
  packedPathId(index: number): number;

  setLineParts(eol: Address, prefix: Address, indent: Address, end: Address): void;
  splice(
    edits: Address,
    count: number,
    offset: number,
    source: Address,
    sourceEnd: Address,
    to: Address,
    limit: Address,
  ): number;
  splicedEnd(): Address;
  splicedDiffers(): Flag;

  readonly objectRows: { readonly value: Address };
  addForm(
    parent: Address,
    key: Address,
    length: number,
    repeats: boolean,
    isObject: boolean,
    isMixed: boolean,
  ): Address;
  setForm(path: number, form: Address): void;
  beginObjects(): void;
  setMixedFields(element: number, fields: Address): void;
  writeObject(record: number): Flag;

  setEncoding(rows: number, guardsFormulas: boolean, delimiter: number, longestText: number): void;
  addText(start: Address, length: number, next: Address): Address;
  addTable(output: Address, opening: Address, closing: Address, isNested: boolean): Address;
  addColumn(
    table: Address,
    id: number,
    source: number,
    type: number,
    many: number,
    flags: number,
    lead: Address,
  ): Address;
  setColumnRules(column: Address, nulls: Address, scale: number, mostDigits: number, mostPlaces: number): void;
  linkColumn(column: Address, copied: Address, child: Address): void;
  addReader(path: number, column: Address): void;
  writeRow(table: Address, row: number, position: number): void;
  writeValue(output: Address, type: number, start: Address, end: Address): void;
  writeNull(output: Address): void;
  beginList(output: Address): void;
  endList(output: Address): void;
  beginMap(output: Address): void;
  writeMapKey(output: Address, start: Address, end: Address): void;
  endMap(output: Address): void;
  noteCell(column: Address, hasMatched: boolean, isFilled: boolean): void;
  nextEpoch(): void;
  markRows(): void;
  rollBackRows(): void;
  clearRows(): void;
  rowOf(table: Address): number;
  rowCountOf(table: Address): number;
  filledCountOf(column: Address): number;
  hasMatched(column: Address): Flag;
  guardedCount(): number;
  appendElement(path: number): number;
  appendCopies(first: number, end: number, parent: number): void;
  appendEnd(element: number, parent: number): void;
  truncateTape(count: number): void;
}

/** What assembly/host.ts imports. */
export interface KernelHost {
  describePath(id: number, kind: number, parent: number, name: Address, length: number): number;
  writeCell(column: number, row: number, position: number): void;
  lookUp(column: number, token: number, start: Address, end: Address, to: Address): number;
}
