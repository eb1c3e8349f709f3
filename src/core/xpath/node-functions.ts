// The functions that look at nodes or at the context.
import { nextBelow } from "./axes.ts";
import {
  COMMENT,
  type Cursor,
  DOCUMENT,
  documentOf,
  ELEMENT,
  inDocumentOrder,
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
  stampOf,
} from "./evaluator.ts";
import type { CallExpression } from "./syntax.ts";
import { words } from "./text-functions.ts";
import { atomsOf, checkSingle, firstAtom, textOfAtom } from "./value.ts";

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

export const NODE_FUNCTIONS: FunctionTable = {
  last: { arity: [0, 0], result: "number", compile: () => (_scope, _node, _position, size) => size },
  position: { arity: [0, 0], result: "number", compile: () => (_scope, _node, position) => position },
  current: { arity: [0, 0], result: "nodes", compile: () => (scope) => [scope.current] },
  id: { arity: [1, 1], result: "nodes", compile: compileId },
  name: {
    arity: [0, 1],
    result: "string",
    readsPresence: true,
    needs: "nodes",
    compile: (call, compiler) => compileNamePart("name", call, compiler),
  },
  "local-name": {
    arity: [0, 1],
    result: "string",
    readsPresence: true,
    needs: "nodes",
    compile: (call, compiler) => compileNamePart("localName", call, compiler),
  },
  "namespace-uri": {
    arity: [0, 1],
    result: "string",
    readsPresence: true,
    needs: "nodes",
    compile: (call, compiler) => compileNamePart("namespace", call, compiler),
  },
  lang: { arity: [1, 1], result: "boolean", compile: compileLang },
  lookup: { arity: [1, 2], result: "string", compile: lookup },
  offset: { arity: [1, 1], result: "string", readsPresence: true, needs: "nodes", compile: offset },
};
