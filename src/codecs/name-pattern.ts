// Globs, as lists of steps that each match one name. Folders and archives are matched by the same rules.
import { createRequire } from "node:module";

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
export function stepsBelow(steps: readonly string[], name: string): (readonly string[])[] {
  const [step, ...rest] = steps;
  if (step !== ANY_DEPTH) return step !== undefined && matchesName(step, name) ? [rest] : [];
  if (name.startsWith(".")) return stepsBelow(rest, name);
  return [steps, ...(rest.length === 0 ? [rest] : stepsBelow(rest, name))];
}
