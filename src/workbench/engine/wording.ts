// The core words its messages for the command. Here a flag becomes the control that does its job, and advice that needs
// any other flag is left out.
import { OPTION_MARK, type PortableError, toPortable } from "../../core/base/index.ts";

/** What a message has for the file of the text in the editor. */
export const MAPPING_NAME = "mapping";

/** `§` stands for the mark before a flag. */
const REWORDINGS: readonly (readonly [string, string])[] = [
  ["add §--lenient", "turn on Lenient"],
  ["§--lenient", "Lenient"],
  ["with §--encoding", "under Encoding"],
  ["such as §--encoding", "such as"],
  ["name the DTD that declares it with §--dtd FILE", "open the DTD that declares it together with the input"],
  ["a file for §--dtd", "a DTD file, and open that together with the input"],
  ["with §--var (.*?)=VALUE", "under vars, in the mapping"],
  [" \\(§[^)]*\\)", ""],
  [", or with convert --rows .*", ""],
  ["xmlx inspect shows", "the Structure pane shows"],
  ["xmlx infer FILE writes a draft", "Draft anew writes one"],
];

/** With `isAdvice`, even the first clause may go. Otherwise that says what has happened. */
export function inPageWords(text: string, isAdvice = false): string {
  const reworded = REWORDINGS.reduce(
    (result, [pattern, words]) => result.replace(new RegExp(pattern.replace("§", OPTION_MARK), "g"), words),
    text,
  );
  const clauses = reworded
    .split(/(?=; |, or )/)
    .filter((clause, i) => (i === 0 && !isAdvice) || !clause.includes(OPTION_MARK));
  return clauses
    .join("")
    .replace(/^[;,] (or )?/, "")
    .replaceAll(OPTION_MARK, "the command's ");
}

export function reworded(error: PortableError): PortableError {
  if (error.code === "unreadable-file") {
    const reason = `${error.file} has changed on disk since it was opened, or is gone`;
    return { name: error.name, code: error.code, reason, hint: "open it again; the mapping stays" };
  }
  return { ...error, reason: inPageWords(error.reason), hint: inPageWords(error.hint ?? "", true) || undefined };
}

export const pageError = (error: unknown): PortableError => reworded(toPortable(error));
