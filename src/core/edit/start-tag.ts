// Edits a start tag: its name and its attributes, each in its own bytes. The tape has only their decoded values, so
// their places are found by reading the tag again, which is known to be well-formed.

import { Fault, option } from "../base/index.ts";
import type { UnitDecoder } from "../engine/index.ts";
import { writtenAttribute } from "../tree/index.ts";
import { declarationMarkup, declaredPrefix, isBlankCode, localNameOf, prefixOf, resolvePrefix } from "../xml/index.ts";
import { ATTRIBUTE } from "../xml/kernel/layout.ts";
import type { Namespaces } from "../xpath/index.ts";
import type { Repertoire } from "./markup.ts";
import { gainedName, type Matcher, misplaced, newName, newValue, type Target } from "./matches.ts";
import type { Splices } from "./splices.ts";

const [APOSTROPHE, SLASH, EQUALS, GREATER] = [0x27, 0x2f, 0x3d, 0x3e];

/** The addresses in ` name="value"`. `value` and `end` are those of its quotes. */
interface Written {
  readonly gap: number;
  readonly name: number;
  readonly value: number;
  readonly end: number;
}

export function nameEnd(bytes: Uint8Array, at: number): number {
  while (!isBlankCode(bytes[at]) && bytes[at] !== GREATER && bytes[at] !== SLASH && bytes[at] !== EQUALS) at++;
  return at;
}

function skipBlanks(bytes: Uint8Array, at: number): number {
  while (isBlankCode(bytes[at])) at++;
  return at;
}

/** In the order of their tokens. Those that a DTD adds come after them on the tape. */
function writtenAttributes(bytes: Uint8Array, gap: number): Written[] {
  const attributes: Written[] = [];
  for (let name = skipBlanks(bytes, gap); bytes[name] !== GREATER && bytes[name] !== SLASH; ) {
    const value = skipBlanks(bytes, skipBlanks(bytes, nameEnd(bytes, name)) + 1);
    let end = value + 1;
    while (bytes[end] !== bytes[value]) end++;
    attributes.push({ gap, name, value, end });
    gap = end + 1;
    name = skipBlanks(bytes, gap);
  }
  return attributes;
}

/** An attribute is gained only where its name is lacking, but another prefix may stand for the same namespace. */
const mayMakeTwin = (target: Target): boolean => target.rename !== undefined || gainedName(target).includes(":");

export class StartTagEditor {
  readonly #decoder: UnitDecoder;
  readonly #splices: Splices;
  readonly #namespaces: Namespaces;
  #element = 0;
  /** The prefixes that the tag has to declare for its new names. */
  #declared: string[] = [];

  constructor(decoder: UnitDecoder, splices: Splices, namespaces: Namespaces) {
    this.#decoder = decoder;
    this.#splices = splices;
    this.#namespaces = namespaces;
  }

  /** `name` is the element's new one, if it gets one. */
  edit({ node, attributes = [] }: Target, name: string | undefined, repertoire: Repertoire): void {
    const { tape, kernel } = this.#decoder;
    const start = tape.start(node) + 1;
    const end = nameEnd(kernel.bytes, start);
    this.#element = node;
    this.#declared = [];
    if (name !== undefined) this.#splices.add(start, end, this.#bound(name, node, repertoire));
    if (attributes.length + this.#declared.length > 0) this.#editAttributes(attributes, end, repertoire);
  }

  #editAttributes(targets: readonly Target[], afterName: number, repertoire: Repertoire): void {
    const { tape, kernel } = this.#decoder;
    const written = writtenAttributes(kernel.bytes, afterName);
    const last = written.at(-1);
    const inOrder = targets.length === 1 ? targets : targets.toSorted((a, b) => a.node - b.node);
    const added: string[] = [];
    for (const target of inOrder) {
      const { node, into, before, after } = target;
      const insert = into ?? before ?? after;
      if (insert !== undefined) throw misplaced(insert[0], "an attribute, and markup goes only among elements");
      const own = tape.kind(node) === ATTRIBUTE ? written[node - this.#element - 1] : undefined;
      if (own !== undefined) this.#editWritten(target, own, repertoire);
      else added.push(...this.#unwritten(target, last?.value, repertoire));
    }
    if (targets.some(mayMakeTwin)) this.#refuseTwins(targets);
    for (const prefix of this.#declared)
      added.push(repertoire.text(declarationMarkup(prefix, this.#namespaces[prefix]).slice(1)));
    if (added.length === 0) return;
    // A new attribute follows the last one's way: its quotes, and its line of its own.
    const lastGap = last === undefined || last.name === last.gap + 1 ? " " : kernel.text(last.gap, last.name);
    const gap = /[\r\n]/.test(lastGap) ? lastGap : " ";
    const end = last === undefined ? afterName : last.end + 1;
    this.#splices.add(end, end, gap + added.join(gap));
  }

  #editWritten(target: Target, { gap, name, value, end }: Written, repertoire: Repertoire): void {
    const { tape, kernel } = this.#decoder;
    const { node } = target;
    if (target.isDeleted) return void this.#splices.add(gap, end + 1, "");
    const renamed = newName(target);
    if (renamed !== undefined && renamed !== tape.path(node).name)
      this.#splices.add(name, nameEnd(kernel.bytes, name), this.#bound(renamed, node, repertoire));
    const text = newValue(target);
    if (text !== undefined && text !== tape.text(node))
      this.#splices.add(value, end + 1, this.#quoted(tape.path(node).name, text, value, repertoire));
  }

  /** For an attribute that the element lacks, or has only by the DTD's default. */
  #unwritten(target: Target, lastQuote: number | undefined, repertoire: Repertoire): string[] {
    const { tape } = this.#decoder;
    const { node } = target;
    const isDefault = tape.kind(node) === ATTRIBUTE;
    const name = isDefault ? tape.path(node).name : gainedName(target);
    if (target.isDeleted || target.rename !== undefined) {
      throw new Fault("bad-target", `the attribute ${name} is not in the tag: it is a default of the DTD`, {
        hint: "set it, or change the DTD",
      });
    }
    if (declaredPrefix(name) !== undefined)
      throw misplaced((target.set as readonly Matcher[])[0], "the declaration of a namespace, which cannot be edited");
    const text = newValue(target) as string;
    if (isDefault && text === tape.text(node)) return [];
    return [`${this.#bound(name, node, repertoire)}=${this.#quoted(name, text, lastQuote, repertoire)}`];
  }

  /** In the quotes that stand at an address. */
  #quoted(name: string, text: string, model: number | undefined, repertoire: Repertoire): string {
    const { tape, kernel } = this.#decoder;
    const markup = writtenAttribute(name, text, tape.path(this.#element).name);
    const inner = repertoire.text(markup.slice(name.length + ' ="'.length, -1));
    if (model === undefined || kernel.bytes[model] !== APOSTROPHE) return `"${inner}"`;
    return `'${inner.replaceAll("'", "&apos;").replaceAll("&quot;", '"')}'`;
  }

  /** A node's new name as it is written. Its prefix has to mean here what it means in the script. */
  #bound(name: string, node: number, repertoire: Repertoire): string {
    const { tape } = this.#decoder;
    const prefix = prefixOf(name);
    if (prefix === "" || prefix === tape.path(node).prefix) return repertoire.literal(name);
    const here = resolvePrefix(tape.path(this.#element).scope, prefix);
    const meant = Object.hasOwn(this.#namespaces, prefix) ? this.#namespaces[prefix] : here;
    if (meant === "") {
      const hint = `give its URI with ${option("namespaces", `${prefix}=URI`)}, and it is declared where it is needed`;
      throw new Fault("unbound-prefix", `the prefix of ${name} is not declared here`, { hint });
    }
    if (here !== "" && here !== meant) {
      const reason = `the prefix of ${name} stands for ${here} here, not for ${meant}`;
      throw new Fault("unbound-prefix", reason, { hint: "use another prefix" });
    }
    if (here === "" && !this.#declared.includes(prefix)) this.#declared.push(prefix);
    return repertoire.literal(name);
  }

  #refuseTwins(targets: readonly Target[]): void {
    const { tape } = this.#decoder;
    const { scope } = tape.path(this.#element);
    const names = targets.filter(({ node }) => tape.kind(node) !== ATTRIBUTE).map(gainedName);
    for (let node = this.#element + 1; tape.kind(node) === ATTRIBUTE; node++) {
      const target = targets.find((each) => each.node === node);
      if (!target?.isDeleted) names.push((target && newName(target)) ?? tape.path(node).name);
    }
    const expanded = names.map((name) => {
      const prefix = prefixOf(name);
      if (prefix === "") return name;
      const uri = this.#declared.includes(prefix) ? this.#namespaces[prefix] : resolvePrefix(scope, prefix);
      return `${uri || prefix} ${localNameOf(name)}`;
    });
    const twin = names.find((_, i) => expanded.indexOf(expanded[i]) < i);
    if (twin === undefined) return;
    const hint = "delete one of them, or narrow the path with a predicate";
    throw new Fault("conflicting-edits", `this element would have the attribute ${twin} twice`, { hint });
  }
}
