// XPath: its parser, its evaluator over any cursor, and the analysis of where an expression can reach.

export {
  type Accumulator,
  type AggregateName,
  createAccumulator,
  fromPlain,
  isAggregate,
  type PartialAggregate,
  toPlain,
} from "./aggregates.ts";
export {
  calls,
  givesItems,
  hasFreeLocal,
  impliesContext,
  isAlwaysBoolean,
  isBinding,
  isPositional,
  isSetOperator,
  mayComputeNumber,
  mayGiveNodes,
  operands,
  staticType,
  subexpressions,
  usesContext,
  usesPosition,
  withParts,
} from "./analysis.ts";
export {
  Constants,
  checkXPathArguments,
  evaluating,
  namespacesOf,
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
export { Decimal } from "./decimal.ts";
export type { Evaluator, Scope } from "./evaluator.ts";
export { FUNCTIONS, noteSpoilers } from "./functions.ts";
export { elementsHint, missingName, nearestPath, noRecords } from "./hints.ts";
export { parseXPath, parseXPathArgument, type Vocabulary, variablesIn, withAnyPrefix } from "./parse.ts";
export {
  ANY_NAME,
  advance,
  BY_LOCAL_NAME,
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
  type BindingExpression,
  type CallExpression,
  CONTEXT_NODE,
  type Expression,
  type ExpressionOf,
  isContextNode,
  literalText,
  type NameTest,
  nameTestText,
  type PathExpression,
  plainPathText,
  type Step,
} from "./syntax.ts";
export { badXPath, stringOfToken, type Token, tokenize } from "./tokens.ts";
export {
  type Atom,
  atomOfItem,
  atomsOf,
  checkSingle,
  finiteNumberOf,
  firstAtom,
  hintForDate,
  type Item,
  isAtom,
  isNodeSet,
  isOtherDate,
  itemsOf,
  NodeFault,
  NodeItem,
  NoNumber,
  Sequence,
  sizeOf,
  stringOfNode,
  textOfAtom,
  toBoolean,
  toNodeList,
  toNodeSet,
  toNumeric,
  toText,
  type Value,
} from "./value.ts";
