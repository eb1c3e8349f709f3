// What the host may call. ../kernel.ts gives the same list with the host's types.
export { setLineParts, splice, splicedDiffers, splicedEnd } from "./format/splice";
export { countBytes, countLineEnds, findLineStart } from "./measure";
export { addForm, beginObjects, objectRows, setForm, setMixedFields, writeObject } from "./object";
export {
  beginTree,
  clearPacked,
  clearPart,
  nameAllPaths,
  packedAscii,
  packedNames,
  packedPathId,
  packedWide,
  packedWords,
  packPart,
  packTree,
} from "./pack";
export { addDefault, addPath, addRoot, forgetPaths, setPathText, takeLasting } from "./paths";
export {
  beginList,
  beginMap,
  endList,
  endMap,
  setEncoding,
  writeMapKey,
  writeNull,
  writeValue,
} from "./project/encode";
export { keepValue } from "./project/formula/evaluate";
export {
  addColumn,
  addOperand,
  addReader,
  addTable,
  addTerm,
  addText,
  appendCopies,
  appendElement,
  appendEnd,
  forgetReaders,
  linkColumn,
  setColumnRules,
  setColumnTexts,
  setFormula,
  setSteps,
  setValues,
} from "./project/model";
export { addKey, addName, addSorter, addStep, addTest, countFailures, judge, linkTest } from "./project/picks";
export {
  clearRows,
  filledCountOf,
  guardedCount,
  hasMatched,
  markRows,
  nextEpoch,
  noteCell,
  rollBackRows,
  rowCountOf,
  rowOf,
  writeRow,
  writeRun,
} from "./project/rows";
export { holdsTag } from "./skip";
export {
  addToken,
  begin,
  clearTape,
  closeAll,
  depth,
  faultAt,
  growth,
  hasRoot,
  nextDocument,
  openPath,
  openToken,
  position,
  rewind,
  setGrowth,
  setHasRoot,
  setRoot,
  unfinished,
} from "./state";
export { allocate, lengthOf, newGrowable, release, startOf } from "./storage";
export {
  appendToken,
  reserveTape,
  runLength,
  skipRunFrom,
  takeSide,
  tapeStart,
  tokenCount,
  truncateTape,
} from "./tape";
export { tokenize } from "./tokenize";
export { fromSingleBytes, fromUtf16 } from "./transcode";
export { findIllegal } from "./validate";
