// XPath: its parser, its evaluator over any cursor, and the analysis of where an expression can reach.

export {
  type Accumulator,
  type AggregateName,
  createAccumulator,
  isAggregate,
  type PartialAggregate,
} from "./aggregates.ts";
export {
  calls,
  impliesContext,
  isPositional,
  mayComputeNumber,
  operands,
  staticType,
  subexpressions,
  usesPosition,
} from "./analysis.ts";
export {
  Constants,
  checkXPathArguments,
  evaluating,
  type Scalar,
  scalarOf,
  type Vars,
  variablesOf,
  wholeVariable,
  XPATH_OPTIONS,
  type XPathOptions,
} from "./bindings.ts";
export { checkNodes, unknownWord } from "./checks.ts";
export { isComparison } from "./compare.ts";
export { type CompileOptions, compileSeries, compileXPath } from "./compile.ts";
export {
  ATTRIBUTE,
  bindingOf,
  COMMENT,
  type Cursor,
  DOCUMENT,
  ELEMENT,
  type Finder,
  INSTRUCTION,
  isNamespaceNode,
  NAMESPACE,
  NO_NODE,
  type NodeName,
  nodeKind,
  TEXT,
} from "./cursor.ts";
export { Decimal, isFiniteNumber } from "./decimal.ts";
export { type Evaluator, noteNoNumbers, type Scope } from "./evaluator.ts";
export { elementsHint, missingName, nearestPath, noRecords } from "./hints.ts";
export { parseXPath, parseXPathArgument, type Vocabulary } from "./parse.ts";
export { CONTEXT_NODE, isContextNode } from "./path.ts";
export {
  ANY_NAME,
  advance,
  compileNameTest,
  completed,
  matchesName,
  type Namespaces,
  NO_PROGRESS,
  type Pattern,
  type PatternProgress,
  type PatternState,
  type PatternStep,
  startPatterns,
} from "./pattern.ts";
export { holdsAt, lastPositionOf, UNLIMITED } from "./predicates.ts";
export {
  type AskedName,
  askedBy,
  namesIn,
  namespacesOption,
  nameText,
  type Spelling,
  Spellings,
  unboundAmong,
} from "./prefixes.ts";
export { Reach, type Reading, type Use } from "./reach.ts";
export { patternOf } from "./regex.ts";
export {
  ANY_ELEMENT,
  type Anchor,
  below,
  distinct,
  endsAtLeaf,
  goesDown,
  parentsOf,
  patternSteps,
  RECORD,
  ROOT,
  type Route,
  routesAfter,
  searchedBy,
  variantsOf,
} from "./routes.ts";
export {
  type CallExpression,
  type Expression,
  literalText,
  type NameTest,
  nameTestText,
  type PathExpression,
  plainPathText,
  type Step,
} from "./syntax.ts";
export { badXPath } from "./tokens.ts";
export {
  type Atom,
  atomsOf,
  checkSingle,
  finiteNumberOf,
  firstAtom,
  isAtom,
  isNodeSet,
  NoNumber,
  Sequence,
  sizeOf,
  stringOfNode,
  textOfAtom,
  toBoolean,
  toNodeSet,
  toNumeric,
  toText,
  type Value,
} from "./value.ts";
