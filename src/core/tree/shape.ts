// The form that each path takes in the `object` shape.
import { UsageError } from "../base/index.ts";
import { declaredPrefix } from "../xml/index.ts";
import { isBlank, type Parts } from "./parts.ts";

export interface Shape {
  readonly repeats: boolean;
  /** Whether it has had an attribute or a child element. */
  readonly isObject: boolean;
  readonly isMixed: boolean;
  readonly children: ReadonlyMap<string, Shape>;
}

/** What `toObject` reads of a profile. */
export interface ShapeProfile {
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
export function shapeOfTree<N extends Parts<N>>(top: N): Shape {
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
