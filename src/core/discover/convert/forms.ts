import type { Shape } from "../../tree/index.ts";

/** A shape as a list, each entry after its parent's. One of any depth can be sent to a thread so. */
export type FlatShape = readonly (readonly [parent: number, name: string, traits: Omit<Shape, "children">])[];

/** The shape of a path, as a thread has it. */
export interface Form extends Shape {
  readonly children: Map<string, Form>;
  /** Its place in the flat list. */
  readonly index: number;
}

export function flatShapeOf(top: Shape): FlatShape {
  const shapes: [number, string, Shape][] = [[-1, "", top]];
  for (const [index, [, , { children }]] of shapes.entries()) {
    for (const [name, child] of children) shapes.push([index, name, child]);
  }
  return shapes.map(([parent, name, { repeats, isObject, isMixed }]) => [parent, name, { repeats, isObject, isMixed }]);
}

/** The record's form, with the others below it. */
export function formOf(shape: FlatShape): Form {
  const forms: Form[] = [];
  for (const [index, [parent, name, traits]] of shape.entries()) {
    forms.push({ ...traits, index, children: new Map() });
    if (parent >= 0) forms[parent].children.set(name, forms[index]);
  }
  return forms[0];
}
