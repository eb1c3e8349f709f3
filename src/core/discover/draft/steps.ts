// The XPath that leads to a path of a profile.

import { grouped } from "../../base/index.ts";
import { literalText } from "../../xpath/index.ts";
import { Facts } from "../profile/facts.ts";
import { isQualifiedName } from "../profile/records.ts";

/** A path that the profile lacks, picked by a step of its own: `param[@name = 'Size']`, or `*[@contextRef]`. */
export class PickedPath extends Facts {
  readonly step: string;

  constructor(name: string, parent: Facts, step: string) {
    super(name, parent);
    this.step = step;
  }
}

const prefixedChildren = new WeakMap<Facts, Map<string, Facts[]>>();

/** The siblings with a prefix that have this name as their local name. */
function prefixedNamesakes({ name, parent }: Facts): readonly Facts[] {
  if (parent === undefined) return [];
  let byLocalName = prefixedChildren.get(parent);
  if (byLocalName === undefined) {
    const prefixed = parent.elements.filter((child) => child.name !== child.localName);
    byLocalName = grouped(prefixed, ({ localName }) => localName);
    prefixedChildren.set(parent, byLocalName);
  }
  return byLocalName.get(name) ?? [];
}

/** An XPath step that matches this path and none of its siblings. In a selector, a bare name matches under any prefix. */
export function stepOf(facts: Facts, isSelector = false): string {
  if (facts instanceof PickedPath) return facts.step;
  const { name, isAttribute, namespaces } = facts;
  if (isAttribute) return isQualifiedName(name.slice(1)) ? name : `@*[name() = '${name.slice(1)}']`;
  if (!isQualifiedName(name)) return `*[name() = '${name}']`;
  const rivals = prefixedNamesakes(facts).filter(({ isBare }) => isBare || isSelector);
  if (rivals.length === 0) return name;
  // A rival that was joined from several prefixes may also occur with none, so only its namespace rules it out.
  const others = rivals
    .flatMap((rival) => (rival.isJoined ? rival.namespaces : []))
    .filter((uri) => !namespaces.includes(uri));
  return `${name}[${[`name() = '${name}'`, ...others.map((uri) => `namespace-uri() != ${literalText(uri)}`)].join(" and ")}]`;
}

export function xpathOf(steps: readonly Facts[]): string {
  return steps.map((step) => stepOf(step)).join("/") || ".";
}

/** The selector of one path, from the root. */
export function selectorOf(facts: Facts): string {
  return facts.line.map((step) => `/${stepOf(step, true)}`).join("");
}

/** How many steps from the root two paths have in common. */
export function sharedDepth(a: Facts, b: Facts): number {
  const [line, other] = [a.line, b.line];
  const differs = line.findIndex((step, depth) => step !== other[depth]);
  return differs < 0 ? line.length : differs;
}

/** From a row to any path. One outside the row starts at the root, unless an element around the row repeats. */
export function pathBetween(row: Facts, target: Facts): string {
  const { line } = row;
  const shared = sharedDepth(row, target);
  if (shared < line.length && line.slice(1, -1).every(({ repeats }) => !repeats)) return `/${xpathOf(target.line)}`;
  return "../".repeat(line.length - shared) + xpathOf(target.line.slice(shared));
}
