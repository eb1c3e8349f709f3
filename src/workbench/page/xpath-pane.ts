import { plural } from "../../core/base/index.ts";
import { byId, element, notice, problem, warning } from "./dom.ts";
import type { State, Store } from "./state.ts";

function contentOf({ question, answer, input }: State): HTMLElement[] {
  const advice = "It is asked of the whole input. Try count(//*), or //name[contains(., 'a')].";
  if (question === undefined) return [notice("Write an XPath, and press Enter", advice)];
  if (input.files.length === 0) return [notice("Open a file first", "An XPath is asked of the files that are open.")];
  if (answer === undefined) return [];
  if ("error" in answer) return [problem(answer.error)];
  if ("isStopped" in answer) return [notice("Stopped", "Press Enter to ask again.")];
  const { results, hasMore, warnings, hint } = answer.result;
  if (results.length === 0)
    return [notice("Nothing matches", hint ?? "The input has these names. Check the predicates and their values.")];
  return [
    ...[...warnings, ...(hint === undefined ? [] : [hint])].map(warning),
    element("p.count", `${hasMore ? "first " : ""}${plural(results.length, "result")}`),
    element("ol", ...results.map(({ kind, text }) => element("li", element("span.kind", kind), element("pre", text)))),
  ];
}

export function wireXPath(store: Store): void {
  const field = byId<HTMLInputElement>("xpath");
  field.addEventListener("input", () => store.update({ xpath: field.value }));
  field.addEventListener("keydown", ({ key }) => {
    if (key === "Enter")
      store.update({ question: field.value.trim() ? { xpath: field.value } : undefined, answer: undefined });
  });
  store.watch(["xpath"], ({ xpath }) => {
    if (field.value !== xpath) field.value = xpath;
  });
  store.watch(["question", "answer"], (state) => byId("answer").replaceChildren(...contentOf(state)));
}
