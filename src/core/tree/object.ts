// The `object` shape of a tree. None of this recurses, since a document may be deeper than the stack.

import type { OptionNames } from "../base/index.ts";
import { UsageError } from "../base/index.ts";
import { attributeMarkup, declaredPrefix, escapeText } from "../xml/index.ts";
import type { Parts } from "./parts.ts";
import { type Shape, type ShapeProfile, shapeOfTree } from "./shape.ts";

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
