// Which members of an archive `ARCHIVE/MEMBER` asks for.
import { namesArchive } from "./extensions.ts";
import { stepsBelow } from "./name-pattern.ts";

/** Patterns, each as its steps. */
export type MemberSelection = readonly (readonly string[])[];

const isHidden = (name: string): boolean => name.startsWith(".") && name !== "..";

/**
 * What a selection says of a member: it is `named`, and read whatever it is; it is `among` all in a folder, and read
 * if it is XML; or it is an archive, of which a further selection is wanted. Undefined if it is not asked for.
 * With no selection the whole archive is the folder. As on disk, a folder does not give what is hidden in it.
 */
export function choose(
  selection: MemberSelection | undefined,
  member: string,
): "named" | "among" | MemberSelection | undefined {
  const names = member.split("/").filter((name) => name !== "" && name !== ".");
  const lastHidden = names.findLastIndex(isHidden);
  if (selection === undefined) return lastHidden < 0 ? "among" : undefined;
  const inner: (readonly string[])[] = [];
  let isAmong = false;
  for (const pattern of selection) {
    let left: MemberSelection = [pattern];
    for (const [depth, name] of names.entries()) {
      isAmong ||= depth > lastHidden && left.some((steps) => steps.length === 0) && !pattern.at(-1)?.includes("*");
      left = [
        ...new Map(left.flatMap((steps) => stepsBelow(steps, name)).map((steps) => [steps.length, steps])).values(),
      ];
    }
    if (left.some((steps) => steps.length === 0)) {
      if (!/^\*+$/.test(pattern.at(-1) ?? "")) return "named";
      isAmong = true;
    }
    const entersArchive = (steps: readonly string[]): boolean => namesArchive(pattern.at(-steps.length - 1) ?? "");
    inner.push(...left.filter((steps) => steps.length > 0 && entersArchive(steps) && namesArchive(member)));
  }
  if (isAmong) return "among";
  return inner.length > 0 ? inner : undefined;
}
