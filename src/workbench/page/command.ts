// The command that does what the page shows, and the names of the files that it reads and writes.
import { shellWord } from "../../core/discover/index.ts";
import { type State, shownTable } from "./state.ts";

/** FNV-1a, as six digits and letters. */
export function fingerprint(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 1).toString(36).padStart(6, "0");
}

/** One that every system takes, and that a browser saves unchanged. */
const fileName = (text: string): string => text.replace(/[\\/:*?"<>|%\p{C}]|^[.~\s]|\s$/gu, "_");

/**
 * A browser that already has `mapping.yaml` saves `mapping (1).yaml`, and does not tell the page. So each version has a
 * name of its own, and a command can never run another.
 */
export function mappingFileName({ mapping, mappingName, openedVersion }: State): string {
  const version = fingerprint(mapping);
  if (version === openedVersion) return mappingName;
  const [, stem, extension] = /^(.*?)(?:\.[0-9a-z]{6})?(\.ya?ml|\.json|)$/is.exec(mappingName) as RegExpExecArray;
  return `${fileName(stem)}.${version}${extension || ".yaml"}`;
}

export function outputName(state: State): string {
  const [first = "tables"] = state.fileNames;
  const stem = state.format === "xlsx" ? first.replace(/(?<=.)(\.\w+)(\.gz)?$/i, "") : (shownTable(state) ?? "rows");
  return `${fileName(stem)}.${state.format}`;
}

/** So that it is not taken for a flag. */
const asPath = (name: string): string => (name.startsWith("-") ? `./${name}` : name);

export function commandWith({ fileNames, input }: State, mapping: string, output: readonly string[]): string {
  const { encoding, dtd, lenient } = input;
  return [
    ...["xmlx", "ingest", asPath(mapping), ...(fileNames.length > 0 ? fileNames.map(asPath) : ["FILE"])],
    ...(encoding === undefined ? [] : ["--encoding", encoding]),
    ...(dtd === undefined ? [] : ["--dtd", asPath(dtd)]),
    ...(lenient ? ["--lenient"] : []),
    ...output,
  ]
    .map(shellWord)
    .join(" ");
}

/** It writes the file that the page saves in the chosen format. */
export function commandOf(state: State): string {
  const { format, semicolon, bom, preview } = state;
  const picksTable = format !== "xlsx" && preview !== undefined && preview.tables.length > 1;
  return commandWith(state, mappingFileName(state), [
    ...(picksTable ? ["--table", shownTable(state) as string] : []),
    ...(format === "csv" && semicolon ? ["--delimiter", ";"] : []),
    ...(format === "csv" && bom ? ["--bom"] : []),
    ...["--out", asPath(outputName(state))],
  ]);
}
