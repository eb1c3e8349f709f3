// Globs, as lists of steps that each match one name. Folders and archives are matched by the same rules.
import { createRequire } from "node:module";
import { namesArchive } from "./extensions.ts";

type Picomatch = (pattern: string, options: { dot: boolean; nonegate: boolean }) => (name: string) => boolean;

export const GLOB = /[*?[{]|[!+@]\(/;
export const ANY_DEPTH = "**";
/** Braces that hold a separator, as in `{a/b,c}`. */
const BRACES_ACROSS_STEPS = /\{((?:[^{}]|\{[^{}/]*\})*?\/(?:[^{}]|\{[^{}/]*\})*)\}/;

const matchers = new Map<string, (name: string) => boolean>();
const MOST_MATCHERS = 256;

/** The lists of steps that a pattern stands for. On Windows `\` separates too; elsewhere it escapes. */
export function stepsOf(pattern: string, platform: string = process.platform): string[][] {
  const text = platform === "win32" ? pattern.replaceAll("\\", "/") : pattern;
  const braces = BRACES_ACROSS_STEPS.exec(text);
  if (braces === null) return [text.split("/")];
  const [before, after] = [text.slice(0, braces.index), text.slice(braces.index + braces[0].length)];
  return braces[1].split(/,(?![^{]*\})/).flatMap((choice) => stepsOf(before + choice + after, platform));
}

export function matchesName(step: string, name: string): boolean {
  if (step === name) return true;
  if (!GLOB.test(step) && !/[\\(]/.test(step)) return false;
  let matches = matchers.get(step);
  if (matches === undefined) {
    if (matchers.size === MOST_MATCHERS) matchers.clear();
    matches = (createRequire(import.meta.url)("picomatch") as Picomatch)(step, { dot: false, nonegate: true });
    matchers.set(step, matches);
  }
  return matches(name);
}

/** What is left of the steps below a folder of this name, in each way that it matches. */
function stepsBelow(steps: readonly string[], name: string): (readonly string[])[] {
  const [step, ...rest] = steps;
  if (step !== ANY_DEPTH) return step !== undefined && matchesName(step, name) ? [rest] : [];
  if (name.startsWith(".")) return stepsBelow(rest, name);
  return [steps, ...(rest.length === 0 ? [rest] : stepsBelow(rest, name))];
}

// Which members of an archive `ARCHIVE/MEMBER` asks for.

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
