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
  checkXPathArguments,
  evaluating,
  type Scalar,
  scalarOf,
  variablesOf,
  XPATH_OPTIONS,
  type XPathOptions,
} from "./bindings.ts";
export { checkNodes, unknownWord } from "./checks.ts";
export { isComparison } from "./compare.ts";
export { type CompileOptions, compileSeries, compileXPath, type Evaluator, type Scope } from "./compile.ts";
export { Constants, type Vars, wholeVariable } from "./constants.ts";
export {
  ATTRIBUTE,
  COMMENT,
  type Cursor,
  DOCUMENT,
  ELEMENT,
  type Finder,
  INSTRUCTION,
  NO_NODE,
  type NodeName,
  TEXT,
} from "./cursor.ts";
export { Decimal } from "./decimal.ts";
export { compileNameTest, matchesName, type Namespaces } from "./name-test.ts";
export { NoNumber, noteNoNumbers } from "./no-number.ts";
export { kindOf, NAMESPACE } from "./nodes.ts";
export { isFiniteNumber } from "./numeric.ts";
export { parseXPath, parseXPathArgument, type Vocabulary } from "./parse.ts";
export { CONTEXT_NODE, isContextNode } from "./path.ts";
export {
  ANY_NAME,
  advance,
  completed,
  NO_PROGRESS,
  type Pattern,
  type PatternProgress,
  type PatternState,
  type PatternStep,
  startPatterns,
} from "./pattern.ts";
export { holdsAt, reachOf, UNLIMITED } from "./predicates.ts";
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
export { literalText, nameTestText, plainPathText } from "./spell.ts";
export type { CallExpression, Expression, NameTest, PathExpression, Step } from "./syntax.ts";
export { badXPath } from "./tokens.ts";
export {
  type Atom,
  atomsOf,
  bindingOf,
  checkSingle,
  finiteNumberOf,
  firstAtom,
  isAtom,
  isNamespaceNode,
  isNodeSet,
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
