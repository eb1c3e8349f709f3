// Where a mapping's tables lie in the structure. It goes by names alone, which is enough to suggest a path.
import type { PathProfile } from "../../core/discover/index.ts";

const stepsOf = (path: string): string[] => path.split("/").filter((step) => step !== "");
const localOf = (name: string): string => name.slice(name.indexOf(":") + 1);

/** The first path of the structure that `rows` leads to: from a parent's row, or else as a top table's. */
export function pathOfRows(
  rows: string,
  parent: string | undefined,
  paths: readonly PathProfile[],
): string | undefined {
  const plain = rows
    .replace(/\[[^\]]*\]/g, "")
    .split("|")[0]
    .trim();
  const isAnywhere = plain.includes("//") || (parent === undefined && !plain.startsWith("/"));
  const steps = isAnywhere || plain.startsWith("/") ? [] : stepsOf(parent as string);
  for (const step of stepsOf(plain.split("//").at(-1) as string)) {
    if (step === "..") steps.pop();
    else if (step !== ".") steps.push(step);
  }
  const fits = ({ path }: PathProfile): boolean => {
    const names = stepsOf(path);
    const first = names.length - steps.length;
    const matches = (step: string, i: number): boolean =>
      step === "*" ? !names[first + i].startsWith("@") : localOf(step) === localOf(names[first + i]);
    return (isAnywhere ? first >= 0 : first === 0) && steps.every(matches);
  };
  return paths.find(fits)?.path;
}

export const isWithin = (path: string, ancestor: string): boolean => `${path}/`.startsWith(`${ancestor}/`);

/** A path as a column of the rows at `from` has it. One outside those rows stays absolute. */
export function pathFrom(from: string | undefined, path: string): string {
  return from === undefined || !isWithin(path, from) ? path : path.slice(from.length + 1) || ".";
}
