// The tree of an input's paths, with what was seen at each. Profiles and drafts are both made from it.
import type { Place } from "../../base/index.ts";
import { latin1Bytes, utf8Text } from "../../base/index.ts";
import type { ColumnMapping } from "../../ingest/index.ts";
import type { Shape } from "../../tree/index.ts";
import { localNameOf } from "../../xml/index.ts";
import { joinedLists, type ListNotes } from "./lists.ts";
import type { Identifiers } from "./value-notes.ts";
import { addValueNotes, noValueNotes } from "./value-notes.ts";

/** What was seen at a path. The figures of two parts of an input, or of two paths, add up. */
export interface Figures {
  readonly count: number;
  /** How many of the parent's elements hold it. In `<r><a><b/><b/></a><a/></r>`, `b` has a count of 2 and 1 holder. */
  readonly holders: number;
  /** Whether any of those holds it more than once. */
  readonly repeats: boolean;
  /** How often it had text and child elements at once, and where it first did. */
  readonly mixed: number;
  readonly firstMixed: Place | undefined;
  /** How often it had text and no child element. */
  readonly values: number;
  /** The kinds of those values, as value-kinds.ts has them. */
  readonly kinds: number;
  /** The bytes of its own text. */
  readonly textSize: number;
  /** Whether an XPath name without a prefix matches it. */
  readonly isBare: boolean;
  readonly namespaces: readonly string[];
  /** Whether it has also been in no namespace. */
  readonly lacksNamespace: boolean;
  /** Whether one element held both it and a namesake: the same name and namespace under another prefix. */
  readonly meetsNamesake: boolean;
  /** The first distinct values, cut short. They are undecoded UTF-8, one character for each byte. */
  readonly samples: readonly string[];
}

/** What a schema says of a path. */
export interface Declared {
  readonly rules: Omit<ColumnMapping, "path">;
  /** A remark on the type, for the draft's comment. */
  readonly note?: string;
  readonly documentation?: string;
  /** Whether it is an `xs:ID`, of which a document has no two alike. */
  readonly isId?: boolean;
  /** Why it is not expanded. */
  readonly markup?: "mixed" | "recursive" | "cut" | "any";
}

/** A path, by its names as written, with the paths below it. The top of the tree stands for the whole input. */
export class Facts implements Figures, Shape {
  /** An attribute's starts with `@`. */
  readonly name: string;
  readonly parent: Facts | undefined;
  /** Attributes and elements, in the order in which they were first met. */
  readonly children = new Map<string, Facts>();
  count = 0;
  holders = 0;
  repeats = false;
  mixed = 0;
  firstMixed: Place | undefined;
  values = 0;
  kinds = 0;
  textSize = 0;
  isBare = false;
  readonly namespaces: string[] = [];
  lacksNamespace = false;
  meetsNamesake = false;
  readonly samples: string[] = [];
  /** Whether it stands for a name under several prefixes. */
  isJoined = false;
  declared: Declared | undefined;

  // Only a thorough survey knows these.
  readonly notes = noValueNotes();
  /** How many of its elements had no child element. */
  leaves = 0;
  /** The names of the siblings that it came right after. */
  readonly follows = new Set<string>();
  /** The fingerprints of its values, if it is named like an identifier. Each absorbed path adds one set. */
  readonly identifiers: Identifiers[] = [];
  /** The fingerprints of its first values, whatever its name, in order and each with the number of its file. */
  firstValues: { readonly file: number; readonly fingerprint: number }[] = [];
  /** For a root: whether one file held several documents with this root. */
  sharesFile = false;
  /** Bits for what was seen of `xsi:nil` and `xml:space`, such as NIL_WITH_TEXT of study.ts. */
  marks = 0;
  /** Its labels and their values, if it may be an item or a key in a list of names and values. */
  list: ListNotes | undefined;
  /**
   * The size of its largest element, counting only the units that lie wholly inside it. So it is 0 for small elements.
   */
  largest = 0;

  constructor(name: string, parent?: Facts) {
    this.name = name;
    this.parent = parent;
  }

  get isAttribute(): boolean {
    return this.name.startsWith("@");
  }

  get localName(): string {
    return localNameOf(this.isAttribute ? this.name.slice(1) : this.name);
  }

  get isMixed(): boolean {
    return this.mixed > 0;
  }

  get isObject(): boolean {
    return this.children.size > 0;
  }

  get attributes(): Facts[] {
    return [...this.children.values()].filter((child) => child.isAttribute);
  }

  get elements(): Facts[] {
    return [...this.children.values()].filter((child) => !child.isAttribute);
  }

  /** The share of the parent's elements that hold it. */
  get fill(): number {
    return this.parent === undefined ? 1 : this.holders / this.parent.count;
  }

  /** Its line of descent: the paths from the root element down to this one. */
  get line(): Facts[] {
    const line: Facts[] = [];
    for (let facts: Facts = this; facts.parent !== undefined; facts = facts.parent) line.push(facts);
    return line.reverse();
  }

  get path(): string {
    return this.line.map(({ name }) => `/${name}`).join("");
  }

  /** Whether it is a structure inside one of the same name. */
  get isRecursive(): boolean {
    if (!this.isObject) return false;
    for (let outer = this.parent; outer !== undefined; outer = outer.parent) if (outer.name === this.name) return true;
    return false;
  }

  child(name: string): Facts {
    let child = this.children.get(name);
    if (child === undefined) {
      child = new Facts(name, this);
      this.children.set(name, child);
    }
    return child;
  }

  add(more: Figures, mostSamples = Number.POSITIVE_INFINITY): void {
    this.count += more.count;
    this.holders += more.holders;
    this.repeats ||= more.repeats;
    this.mixed += more.mixed;
    this.firstMixed ??= more.firstMixed;
    this.lacksNamespace ||= more.lacksNamespace;
    this.meetsNamesake ||= more.meetsNamesake;
    this.values += more.values;
    this.kinds |= more.kinds;
    this.textSize += more.textSize;
    this.isBare ||= more.isBare;
    addNew(this.namespaces, more.namespaces, MOST_NAMESPACES);
    addNew(this.samples, more.samples, mostSamples);
  }

  /** Adds another path, but not those below it. */
  absorbOwn(other: Facts): void {
    // If the schema gives the two paths different types, the merged one is text.
    const agrees = this.count === 0 || this.declared?.rules.type === other.declared?.rules.type;
    this.declared = agrees ? other.declared : { rules: {} };
    // `firstValues` must line up with the elements in order, which the values of two merged paths do not.
    this.firstValues = this.count === 0 ? other.firstValues : [];
    this.sharesFile ||= other.sharesFile;
    this.marks |= other.marks;
    this.add(other, Math.max(MOST_MERGED_SAMPLES, this.samples.length, other.samples.length));
    addValueNotes(this.notes, other.notes);
    this.leaves += other.leaves;
    for (const name of other.follows) this.follows.add(name);
    this.identifiers.push(...other.identifiers);
    if (other.list !== undefined) this.list = joinedLists(this.list, other.list);
    this.largest = Math.max(this.largest, other.largest);
    this.isJoined ||= other.isJoined;
  }

  /** Adds another path and all below it, as if they had been seen here. */
  absorb(other: Facts): void {
    const pairs: [Facts, Facts][] = [[this, other]];
    for (const [to, from] of pairs) {
      to.absorbOwn(from);
      for (const child of from.children.values()) pairs.push([to.child(child.name), child]);
    }
  }
}

/** How many URIs are kept for one name. There are more only where each record declares its own. */
export const MOST_NAMESPACES = 16;
const MOST_MERGED_SAMPLES = 100;

/** A key that ignores the prefix: `a:id` and `b:id` in `urn:x` both give `id urn:x`. */
export function namesakeKey(name: string, namespace: string): string {
  return `${name.startsWith("@") ? "@" : ""}${localNameOf(name.replace(/^@/, ""))} ${namespace}`;
}

function addNew(list: string[], items: readonly string[], most: number): void {
  for (const item of items) if (list.length < most && !list.includes(item)) list.push(item);
}

/** The paths below `top`: each before those below it, attributes first. No recursion, as a document may be deep. */
export function* pathsBelow(top: Facts, enters: (facts: Facts) => boolean = () => true): Generator<Facts> {
  for (const pending = [top]; pending.length > 0; ) {
    const facts = pending.pop() as Facts;
    if (facts !== top) yield facts;
    if (facts !== top && !enters(facts)) continue;
    for (const child of [...facts.attributes, ...facts.elements].reverse()) pending.push(child);
  }
}

export interface ExampleOptions {
  /** How many distinct values are kept of each path. The default is 3. */
  maxExamples?: number;
  /** In characters. The default is 40. */
  exampleLength?: number;
}

export function examplesOf({ samples }: Facts, { maxExamples, exampleLength }: Required<ExampleOptions>): string[] {
  const examples = samples.map((sample) => {
    const characters = [...utf8Text(latin1Bytes(sample))];
    return characters.slice(0, exampleLength).join("") + (characters.length > exampleLength ? "…" : "");
  });
  return [...new Set(examples)].slice(0, maxExamples);
}
