import { plural, quote } from "../../core/base/index.ts";
import type { Input } from "../engine/reading.ts";
import { byId, element, notice, problem, warning } from "./dom.ts";
import { Lane } from "./lane.ts";

const lane = new Lane("Asking", byId("xpath-progress"));

export function showXPathAdvice(): void {
  lane.cancel();
  const advice = "It is asked of the whole input. Try count(//*), or //name[contains(., 'a')].";
  byId("answer").replaceChildren(notice("Write an XPath, and press Enter", advice));
}

export async function askXPath(input: Input, xpath: string): Promise<void> {
  const show = (...content: (HTMLElement | string)[]): void => byId("answer").replaceChildren(...content);
  if (xpath.trim() === "") return showXPathAdvice();
  if (input.files.length === 0)
    return show(notice("Open a file first", "An XPath is asked of the files that are open."));
  const outcome = await lane.run("answer", input, { xpath });
  if ("error" in outcome) return show(problem(outcome.error));
  if ("isStopped" in outcome) return show(notice("Stopped", "Press Enter to ask again."));
  const { results, hasMore, noNumber } = outcome.result;
  if (results.length === 0)
    return show(notice("Nothing matches", "Names count their case. The structure has those that exist."));
  show(
    noNumber === undefined ? "" : warning(`${quote(noNumber)} is not a number, so it was taken as NaN`),
    element("p.count", `${hasMore ? "first " : ""}${plural(results.length, "result")}`),
    element("ol", ...results.map(({ kind, text }) => element("li", element("span.kind", kind), element("pre", text)))),
  );
}
