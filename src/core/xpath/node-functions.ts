// The functions that look at nodes or at the context.

import { Fault } from "../base/index.ts";
import { nextBelow } from "./axes.ts";
import {
  ATTRIBUTE,
  COMMENT,
  type Cursor,
  DOCUMENT,
  documentOf,
  ELEMENT,
  inDocumentOrder,
  NAMESPACE,
  NO_NODE,
  type NodeId,
  nameOf,
  nodeKind,
  parentOf,
  TEXT,
} from "./cursor.ts";
import {
  type CompileCall,
  type Compiler,
  type Evaluator,
  type FunctionTable,
  oncePerNode,
  oncePerValue,
  stampOf,
} from "./evaluator.ts";
import type { CallExpression } from "./syntax.ts";
import { words } from "./text-functions.ts";
import { atNode, atomsOf, checkSingle, firstAtom, isNodeSet, onlyAtom, textOfAtom } from "./value.ts";

function compileNamePart(
  part: "name" | "localName" | "namespace",
  { name, args }: CallExpression,
  compiler: Compiler,
): Evaluator {
  const user = `${name}()`;
  const argument = compiler.nodes(args[0], user);
  return (scope, node, position, size) => {
    const nodes = argument(scope, node, position, size);
    if (compiler.careful) checkSingle(nodes, scope.cursor, user);
    if (nodes.length === 0) return "";
    const kind = nodeKind(scope.cursor, nodes[0]);
    return kind === DOCUMENT || kind === TEXT || kind === COMMENT ? "" : nameOf(scope.cursor, nodes[0])[part];
  };
}

function indexIds(cursor: Cursor, document: NodeId): Map<string, NodeId> {
  const elements = new Map<string, NodeId>();
  for (let at = cursor.firstElement(document); at !== NO_NODE; at = nextBelow(cursor, at, document, true)) {
    for (let attribute = cursor.firstAttribute(at); attribute !== NO_NODE; ) {
      if (cursor.isId(attribute) || cursor.name(attribute).name === "xml:id") {
        const id = cursor.value(attribute).trim();
        if (!elements.has(id)) elements.set(id, at);
      }
      attribute = cursor.nextAttribute(attribute);
    }
  }
  return elements;
}

function compileId({ args }: CallExpression, compiler: Compiler): Evaluator {
  const argument = compiler.value(args[0]);
  const index = oncePerNode(stampOf(compiler, true), ({ cursor }, document) => indexIds(cursor, document));
  return (scope, node, position, size) => {
    const ids = atomsOf(argument(scope, node, position, size), scope.cursor).flatMap((atom) => words(textOfAtom(atom)));
    const origins = (compiler.top ? scope.roots : undefined) ?? [node];
    return inDocumentOrder(
      origins.flatMap((origin) => ids.flatMap((id) => index(scope, documentOf(scope.cursor, origin)).get(id) ?? [])),
    );
  };
}

function languageOf(cursor: Cursor, node: NodeId): string | undefined {
  for (let at = node; at !== NO_NODE; at = parentOf(cursor, at)) {
    if (nodeKind(cursor, at) !== ELEMENT) continue;
    for (let attribute = cursor.firstAttribute(at); attribute !== NO_NODE; ) {
      if (cursor.name(attribute).name === "xml:lang") return cursor.value(attribute);
      attribute = cursor.nextAttribute(attribute);
    }
  }
  return undefined;
}

function compileLang({ args }: CallExpression, compiler: Compiler): Evaluator {
  const argument = compiler.text(args[0], "lang()");
  return (scope, node, position, size) => {
    const wanted = (argument(scope, node, position, size) ?? "").toLowerCase();
    const language = languageOf(scope.cursor, node)?.toLowerCase();
    return language !== undefined && `${language}-`.startsWith(`${wanted}-`);
  };
}

/** The parser has checked that the name is a literal. */
const lookup: CompileCall = ({ args: [literal, key] }, compiler) => {
  const name = literal.type === "string" ? literal.value : "";
  if (key === undefined) return ({ lookups }) => lookups?.named(name).get() ?? null;
  const keys = compiler.value(key);
  return (scope, node, position, size) => {
    const value = keys(scope, node, position, size);
    checkSingle(value, scope.cursor, "lookup()");
    const atom = firstAtom(value, scope.cursor);
    return atom === undefined ? null : (scope.lookups?.named(name).get(textOfAtom(atom)) ?? null);
  };
};

const offset: CompileCall = ({ args }, compiler) => {
  const argument = compiler.nodes(args[0], "offset()");
  return (scope, node, position, size) => {
    const [ancestor] = argument(scope, node, position, size);
    return ancestor === undefined ? null : (scope.offsetOf?.(ancestor)?.toString() ?? null);
  };
};

/** The step from a node's parent to it, as in `Q{urn:shop}item[2]`. `placeOf` counts among the siblings of that test. */
function stepText(cursor: Cursor, node: NodeId, placeOf: (node: NodeId, test: string) => number): string {
  const kind = nodeKind(cursor, node);
  if (kind !== ATTRIBUTE && kind !== NAMESPACE)
    return `${testText(cursor, node)}[${placeOf(node, testText(cursor, node))}]`;
  const { namespace, localName } = nameOf(cursor, node);
  if (kind === ATTRIBUTE) return `@${namespace && `Q{${namespace}}`}${localName}`;
  return `namespace::${localName || '*[Q{http://www.w3.org/2005/xpath-functions}local-name()=""]'}`;
}

function testText(cursor: Cursor, child: NodeId): string {
  const kind = cursor.kind(child);
  if (kind === TEXT || kind === COMMENT) return kind === TEXT ? "text()" : "comment()";
  const { namespace, localName, name } = cursor.name(child);
  return kind === ELEMENT ? `Q{${namespace}}${localName}` : `processing-instruction(${name})`;
}

const compilePathText: CompileCall = ({ args }, compiler) => {
  const argument = compiler.nodes(args[0], "path()");
  // Each node counts on from the last one that was asked of among its siblings, so that a long list is passed once.
  const placesIn = oncePerValue(() => new Map<string, { node: NodeId; place: number }>());
  return (scope, node, position, size) => {
    const { cursor } = scope;
    const nodes = argument(scope, node, position, size);
    if (nodes.length > 1) onlyAtom(nodes, cursor, "path()");
    if (nodes.length === 0) return null;
    const places = placesIn(scope, compiler.run.count);
    const placeOf = (child: NodeId, test: string): number => {
      const key = `${cursor.parent(child)} ${test}`;
      const known = places.get(key);
      let place = 0;
      let at = child;
      for (; at !== NO_NODE && at !== known?.node; at = cursor.previousSibling(at))
        if (testText(cursor, at) === test) place++;
      if (at === known?.node) place += known.place;
      places.set(key, { node: child, place });
      return place;
    };
    let text = "";
    for (let at = nodes[0]; nodeKind(cursor, at) !== DOCUMENT; at = parentOf(cursor, at))
      text = `/${stepText(cursor, at, placeOf)}${text}`;
    return text || "/";
  };
};

const parseXml: CompileCall = ({ args }, compiler) => {
  const argument = compiler.value(args[0]);
  return (scope, node, position, size) => {
    const value = argument(scope, node, position, size);
    try {
      const atom = onlyAtom(value, scope.cursor, "parse-xml()");
      if (scope.cursor.parse === undefined) throw new Fault("bad-xpath", "parse-xml() does not work here");
      // Blanks before an XML declaration are the layout of the element around it. Blank text is a missing value.
      const xml = textOfAtom(atom ?? "").trimStart();
      if (xml === "") return [];
      return [scope.cursor.parse(xml, Math.floor(isNodeSet(value) ? value[0] : node), !isNodeSet(value))];
    } catch (error) {
      throw atNode(error, value, node);
    }
  };
};

export const NODE_FUNCTIONS: FunctionTable = {
  path: { arity: [0, 1], result: "string", readsPresence: true, needsNodes: true, compile: compilePathText },
  "parse-xml": { arity: [1, 1], result: "nodes", compile: parseXml },
  last: { arity: [0, 0], result: "number", compile: () => (_scope, _node, _position, size) => size },
  position: { arity: [0, 0], result: "number", compile: () => (_scope, _node, position) => position },
  current: { arity: [0, 0], result: "nodes", compile: () => (scope) => [scope.current] },
  id: { arity: [1, 1], result: "nodes", compile: compileId },
  name: {
    arity: [0, 1],
    result: "string",
    readsPresence: true,
    needsNodes: true,
    compile: (call, compiler) => compileNamePart("name", call, compiler),
  },
  "local-name": {
    arity: [0, 1],
    result: "string",
    readsPresence: true,
    needsNodes: true,
    compile: (call, compiler) => compileNamePart("localName", call, compiler),
  },
  "namespace-uri": {
    arity: [0, 1],
    result: "string",
    readsPresence: true,
    needsNodes: true,
    compile: (call, compiler) => compileNamePart("namespace", call, compiler),
  },
  lang: { arity: [1, 1], result: "boolean", compile: compileLang },
  lookup: { arity: [1, 2], result: "string", compile: lookup },
  offset: { arity: [1, 1], result: "string", readsPresence: true, needsNodes: true, compile: offset },
};
