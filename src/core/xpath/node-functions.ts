import { nextBelow } from "./axes.ts";
import { COMMENT, type Cursor, DOCUMENT, ELEMENT, NO_NODE, type NodeId, TEXT } from "./cursor.ts";
import type { Compiler, Evaluator } from "./evaluator.ts";
import { oncePerNode, stampOf } from "./memory.ts";
import { documentOf, inDocumentOrder, kindOf, nameOf, parentOf } from "./nodes.ts";
import { words } from "./strings.ts";
import type { CallExpression } from "./syntax.ts";
import { atomsOf, checkSingle, textOfAtom } from "./value.ts";

export function compileNamePart(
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
    const kind = kindOf(scope.cursor, nodes[0]);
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

export function compileId({ args }: CallExpression, compiler: Compiler): Evaluator {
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
    if (kindOf(cursor, at) !== ELEMENT) continue;
    for (let attribute = cursor.firstAttribute(at); attribute !== NO_NODE; ) {
      if (cursor.name(attribute).name === "xml:lang") return cursor.value(attribute);
      attribute = cursor.nextAttribute(attribute);
    }
  }
  return undefined;
}

export function compileLang({ args }: CallExpression, compiler: Compiler): Evaluator {
  const argument = compiler.text(args[0], "lang()");
  return (scope, node, position, size) => {
    const wanted = (argument(scope, node, position, size) ?? "").toLowerCase();
    const language = languageOf(scope.cursor, node)?.toLowerCase();
    return language !== undefined && `${language}-`.startsWith(`${wanted}-`);
  };
}
