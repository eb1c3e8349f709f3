import type { Tape } from "../xml/index.ts";
import { ELEMENT } from "../xml/kernel/layout.ts";

/**
 * Follows the steps of a path as libxml2 writes it, such as `p:a`, `*[2]` or `b[3]`, as far as they lead to elements.
 * There an element in a default namespace is `*`, and counts among all its siblings.
 */
export function elementAt(tape: Tape, from: number, steps: readonly string[]): number {
  let element = from;
  for (const step of steps) {
    const [name, position = "1"] = step.split(/[[\]]/);
    const end = tape.link(element);
    let child = element + 1;
    for (let left = Number(position); child < end; child++) {
      if (tape.kind(child) !== ELEMENT) continue;
      const path = tape.path(child);
      const isNamed = name === "*" || (path.name === name && (path.prefix !== "" || path.namespace === ""));
      if (isNamed && --left === 0) break;
      child = tape.link(child);
    }
    if (child >= end) break;
    element = child;
  }
  return element;
}
