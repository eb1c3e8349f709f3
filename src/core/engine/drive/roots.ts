// Which of a unit's documents have records. An error page among the pages of one file is told by its root.

import { BROKEN, ELEMENT } from "../../xml/kernel/layout.ts";
import type { UnitDecoder } from "../cut/decoder.ts";

/** The documents of a unit whose roots have one name. */
export interface Root {
  readonly name: string;
  readonly hasRecords: boolean;
}

function holdsRecord({ tape, roles }: UnitDecoder, root: number): boolean {
  for (let token = root, end = tape.link(root); token < end; token++) {
    const kind = tape.kind(token);
    if (kind === BROKEN || (kind === ELEMENT && roles.byId[tape.path(token).id].kinds.length > 0)) return true;
  }
  return false;
}

/** The name of the unit's first root and, where there are several names, all of them. */
export function rootsOf(decoder: UnitDecoder): { root?: string; roots?: Root[] } {
  const { tape, endOwn, plan } = decoder;
  const tokens: number[] = [];
  for (let token = 1; token < endOwn; token++) {
    if (tape.kind(token) !== ELEMENT) continue;
    tokens.push(token);
    token = Math.max(token, tape.link(token));
  }
  const root = tokens.length === 0 ? undefined : tape.path(tokens[0]).name;
  if (plan.kinds.length === 0 || tokens.every((token) => tape.path(token).name === root)) return { root };
  const roots = new Map<string, boolean>();
  for (const token of tokens) {
    const { name } = tape.path(token);
    if (!roots.get(name)) roots.set(name, holdsRecord(decoder, token));
  }
  return { root, roots: Array.from(roots, ([name, hasRecords]) => ({ name, hasRecords })) };
}
