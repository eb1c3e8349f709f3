// The `object` shape of a tree: the form that each path takes, and the conversion.
import { type OptionNames, UsageError } from "../base/index.ts";
import { attributeMarkup, declaredPrefix, escapeText } from "../xml/index.ts";
import { isBlank, type Parts } from "./parts.ts";

// The form that each path takes in the `object` shape.

export interface Shape {
  readonly repeats: boolean;
  /** Whether it has had an attribute or a child element. */
  readonly isObject: boolean;
  readonly isMixed: boolean;
  readonly children: ReadonlyMap<string, Shape>;
}

/** What `toObject` reads of a profile. */
interface ShapeProfile {
  readonly paths: readonly { path: string; repeats?: boolean; mixed?: boolean; record?: boolean }[];
}

class GrowingShape implements Shape {
  repeats = false;
  isObject = false;
  isMixed = false;
  readonly children = new Map<string, GrowingShape>();
  /** The last element that held it. */
  holder: object | undefined;

  child(name: string): GrowingShape {
    this.isObject = true;
    let child = this.children.get(name);
    if (child === undefined) {
      child = new GrowingShape();
      this.children.set(name, child);
    }
    return child;
  }
}

/** The shape of a tree that is the whole input. */
function shapeOfTree<N extends Parts<N>>(top: N): Shape {
  const whole = new GrowingShape();
  const pairs: [N, GrowingShape][] = [[top, whole]];
  for (const [node, shape] of pairs) {
    for (const name in node.attrs) shape.isObject ||= declaredPrefix(name) === undefined;
    shape.isMixed ||= node.nodes.length > 0 && !isBlank(node.data);
    for (const child of node.nodes) {
      const inner = shape.child(child.name);
      inner.repeats ||= inner.holder === node;
      inner.holder = node;
      pairs.push([child, inner]);
    }
  }
  return whole;
}

function mergePaths({ paths }: ShapeProfile, name: string): Shape {
  const records = new Set(paths.filter(({ record }) => record).map(({ path }) => path));
  const isRecord = [...records].some((path) => path.endsWith(`/${name}`));
  const whole = new GrowingShape();
  for (const { path, repeats = false, mixed = false } of paths) {
    const steps = path.split("/");
    let top = steps.indexOf(name);
    if (isRecord) {
      let above = "";
      top = steps.findIndex((step, depth) => {
        if (depth > 0) above += `/${step}`;
        return records.has(above);
      });
    }
    if (top < 0) continue;
    const shape = steps.slice(top + 1).reduce((outer, step) => outer.child(step), whole);
    shape.repeats ||= repeats;
    shape.isMixed ||= mixed;
    shape.isObject ||= mixed;
  }
  return whole;
}

const known = new WeakMap<ShapeProfile, Map<string, Shape>>();

/** A Node does not know its path. It has the shape of the records if it is named like one, else that of its name. */
export function shapeInProfile(profile: ShapeProfile, name: string): Shape {
  if (!Array.isArray(profile?.paths)) throw new UsageError("the profile must be one that infer() gave");
  const byName = known.get(profile) ?? new Map<string, Shape>();
  known.set(profile, byName);
  const shape = byName.get(name) ?? mergePaths(profile, name);
  byName.set(name, shape);
  return shape;
}

// The `object` shape of a tree. None of this recurses, since a document may be deeper than the stack.

export type ObjectValue = string | { [key: string]: ObjectValue | ObjectValue[] };

export interface ObjectOptions {
  /** From `infer`. With it, every record has the shape that it has in `convert`. */
  profile?: ShapeProfile;
  /** Children with these names are always arrays, even of one item. */
  arrays?: readonly string[];
}

export const OBJECT_OPTIONS: OptionNames<ObjectOptions> = { profile: true, arrays: true };

interface Element<N> extends Parts<N> {
  readonly content: readonly (N | string)[];
  readonly text: string;
}

type Fields = Exclude<ObjectValue, string>;

const LAST_BLANK = 0x20;

function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= LAST_BLANK) start++;
  while (end > start && text.charCodeAt(end - 1) <= LAST_BLANK) end--;
  return text.slice(start, end);
}

function innerMarkup<N extends Element<N>>(top: N): string {
  let xml = "";
  /** Elements, and markup that is ready. */
  const pending: (N | string)[] = [];
  const enter = ({ content }: N): void => {
    for (const part of content.toReversed()) pending.push(typeof part === "string" ? escapeText(part) : part);
  };
  enter(top);
  for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
    if (typeof part === "string") {
      xml += part;
      continue;
    }
    xml += `<${part.name}`;
    for (const name in part.attrs) xml += attributeMarkup(name, part.attrs[name]);
    const isEmpty = part.content.length === 0;
    xml += isEmpty ? "/>" : ">";
    if (!isEmpty) pending.push(`</${part.name}>`);
    enter(part);
  }
  return xml;
}

/** The two keys of mixed content. */
export function mixedFields<N extends Element<N>>(node: N): { "#text": string; "#xml": string } {
  return { "#text": trimmed(node.text), "#xml": innerMarkup(node) };
}

function setField(fields: Fields, key: string, value: ObjectValue | ObjectValue[]): void {
  if (key !== "__proto__") fields[key] = value;
  else Object.defineProperty(fields, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Where the tree holds more than the given shape allows, its own shape counts, so that nothing is lost. */
export function toObject<N extends Element<N>>(top: N, given?: Shape, arrays: readonly string[] = []): ObjectValue {
  if (!Array.isArray(arrays)) throw new UsageError('arrays must be a list of names, such as ["line"]');
  const unfilled: [Fields, N, Shape, Shape | undefined][] = [];
  const begin = (node: N, own: Shape, shape: Shape | undefined): ObjectValue => {
    if (!own.isObject && !shape?.isObject) return trimmed(node.data);
    const fields: Fields = {};
    unfilled.push([fields, node, own, shape]);
    return fields;
  };
  const whole = begin(top, shapeOfTree(top), given);
  for (const [fields, node, own, shape] of unfilled) {
    for (const name in node.attrs) {
      if (declaredPrefix(name) === undefined) fields[`@${name}`] = trimmed(node.attrs[name]);
    }
    if (own.isMixed || shape?.isMixed) {
      Object.assign(fields, mixedFields(node));
      continue;
    }
    const text = trimmed(node.data);
    if (text !== "") fields["#text"] = text;
    for (const child of node.nodes) {
      const [ownInner, inner] = [own.children.get(child.name) as Shape, shape?.children.get(child.name)];
      const value = begin(child, ownInner, inner);
      const isArray = ownInner.repeats || inner?.repeats || arrays.includes(child.name);
      if (Object.hasOwn(fields, child.name)) (fields[child.name] as ObjectValue[]).push(value);
      else setField(fields, child.name, isArray ? [value] : value);
    }
  }
  return whole;
}
