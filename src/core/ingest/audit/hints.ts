// Finds, among the paths that an input has, the one that a mapping probably meant.
import { nearest, XmlError } from "../../base/index.ts";

const MOST_NAMES = 12;

const lastStep = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
const bareName = (step: string): string => step.replace(/^@|^@?[^:]*:/, "").toLowerCase();

/** `seen` are paths from the root. A relative path is answered from `rowPath`, in the same way as it was written. */
export function nearestPath(written: string, seen: Iterable<string>, rowPath = ""): string | undefined {
  const wanted = written
    .replace(/\[[^\]]*\]/g, "")
    .replace(/^\.\//, "")
    .trim();
  const climb = /^(\.\.\/)*/.exec(wanted)?.[0] ?? "";
  const base = wanted.startsWith("/")
    ? ""
    : `${rowPath
        .split("/")
        .slice(0, -climb.length / 3 || undefined)
        .join("/")}/`;
  const candidates = [...seen].filter((path) => path.startsWith(base)).map((path) => climb + path.slice(base.length));
  if (candidates.includes(wanted)) return undefined;
  const sameName = candidates.filter((path) => bareName(lastStep(path)) === bareName(lastStep(wanted)));
  const byLastStep = (): string | undefined => {
    const step = nearest(lastStep(wanted), candidates.map(lastStep), 0.4);
    return candidates.find((path) => lastStep(path) === step);
  };
  return nearest(wanted, sameName, 1) ?? nearest(wanted, candidates) ?? byLastStep();
}

/** What to say when a selector has matched nothing. */
export function elementsHint(selector: string, seen: Iterable<string>): string {
  const elements = [...seen]
    .filter((path) => !path.includes("@"))
    .sort((a, b) => a.split("/").length - b.split("/").length);
  const names = [...new Set(elements.map(lastStep))];
  const wanted = lastStep(selector.replace(/\[.*/s, ""));
  const samePlace = elements.find((path) => bareName(lastStep(path)) === bareName(wanted));
  const meant = samePlace !== undefined && selector.includes("/") ? samePlace : nearest(wanted, names);
  const listed = names.slice(0, MOST_NAMES).join(", ") + (names.length > MOST_NAMES ? " and more" : "");
  return `the input has the elements ${listed}${meant === undefined ? "" : `; did you mean ${meant}?`}`;
}

/** The error for an input in which none of the tokens has matched. */
export function noRecords(
  tokens: readonly string[],
  seen: Iterable<string>,
  file: string | undefined,
  hint: string,
): XmlError {
  const reason = `found no record that matches ${tokens.join(" or ")}; ${elementsHint(tokens[0], seen)}`;
  return new XmlError("no-records", reason, { file, hint });
}
