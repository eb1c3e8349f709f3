// The mapping's pane: the editor, with the marks of what is wrong.
import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { yaml } from "@codemirror/lang-yaml";
import { bracketMatching, foldGutter, foldKeymap, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { drawSelection, EditorView, highlightActiveLine, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { plural } from "../../core/base/index.ts";
import type { EditorPlace } from "../engine/runs.ts";
import { MAPPING_NAME } from "../engine/wording.ts";
import type { Actions } from "./actions.ts";
import { button, byId, element, placeText } from "./dom.ts";
import { surveyor } from "./jobs.ts";
import { resultOf, type State, type Store } from "./state.ts";
import { typing } from "./typing.ts";

/** The smallest change from one text to another, so that the cursor and the folds stay. */
function changeBetween(before: string, after: string): { from: number; to: number; insert: string } {
  const most = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < most && before[start] === after[start]) start++;
  while (end < most - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  return { from: start, to: before.length - end, insert: after.slice(start, after.length - end) };
}

/** A mistake in a file that the mapping extends has no place here. */
const isInEditor = ({ file }: { file?: string }): boolean => file === undefined || file === MAPPING_NAME;

export class MappingEditor {
  readonly #view: EditorView;

  constructor(store: Store, actions: Actions) {
    const offersAt = async (mapping: string, index: number, isExplicit: boolean) =>
      resultOf(await surveyor.ask("complete", store.state.input, { mapping, index, isExplicit }));
    this.#view = new EditorView({
      parent: byId("editor"),
      doc: store.state.mapping,
      extensions: [
        [lineNumbers(), foldGutter(), lintGutter(), history(), drawSelection(), highlightActiveLine()],
        [yaml(), syntaxHighlighting(classHighlighter), bracketMatching(), closeBrackets(), search({ top: true })],
        typing(offersAt),
        // Tab is left to move the focus, so that the keyboard is never trapped.
        keymap.of([closeBracketsKeymap, defaultKeymap, historyKeymap, searchKeymap, foldKeymap, lintKeymap].flat()),
        placeholder("Open a file to get a draft, or write a mapping:\n\nrows: item\ncolumns:\n  title: title"),
        EditorView.contentAttributes.of({ "aria-label": "Mapping" }),
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (docChanged && String(state.doc) !== store.state.mapping) actions.type(String(state.doc));
        }),
      ],
    });
    store.watch(["mapping"], (state) => this.#showText(state));
    store.watch(["mistake", "findings"], (state) => this.#showMarks(state));
  }

  goTo(place: Partial<EditorPlace>): void {
    const { from } = this.#rangeAt(place);
    this.#view.dispatch({ selection: { anchor: from }, effects: EditorView.scrollIntoView(from, { y: "center" }) });
    this.#view.focus();
  }

  /** One step of undo takes it back. */
  #showText({ mapping, addedColumn }: State): void {
    const text = String(this.#view.state.doc);
    if (text === mapping) return;
    const anchor = addedColumn?.mapping === mapping ? addedColumn.index : 0;
    this.#view.dispatch({
      changes: changeBetween(text, mapping),
      selection: { anchor },
      effects: EditorView.scrollIntoView(anchor, { y: "nearest", yMargin: 40, xMargin: 200 }),
      annotations: isolateHistory.of("full"),
    });
  }

  #showMarks({ mistake, findings }: State): void {
    const marks = (findings?.marks ?? []).toSorted((a, b) => a.line - b.line);
    const diagnostics = marks.map(
      (mark): Diagnostic => ({
        ...this.#rangeAt(mark),
        severity: mark.isBadValue ? "error" : "warning",
        message: mark.text,
      }),
    );
    const message = [mistake?.reason, mistake?.hint].filter(Boolean).join("; ");
    if (mistake && isInEditor(mistake)) diagnostics.push({ ...this.#rangeAt(mistake), severity: "error", message });
    this.#view.dispatch(setDiagnostics(this.#view.state, diagnostics));

    const lineOf = (kind: string, text: string, where: string, place: Partial<EditorPlace>): HTMLElement => {
      const line = button("", () => this.goTo(place), `button.bad${kind}`);
      line.append(element("span", text), element("span.place", where));
      return line;
    };
    const [first] = marks;
    const more = marks.length > 1 ? `, and ${plural(marks.length - 1, "more mark")}` : "";
    const lines = mistake
      ? [
          isInEditor(mistake)
            ? lineOf("", message, `line ${mistake.line ?? 1}`, mistake)
            : lineOf("", message, placeText(mistake), {}),
        ]
      : first
        ? [lineOf(first.isBadValue ? "" : ".mild", first.text, `line ${first.line}${more}`, first)]
        : [];
    byId("mistake").replaceChildren(...lines);
  }

  /** Of the word or the quoted text that starts there. */
  #rangeAt({ line = 1, column = 1 }: Partial<EditorPlace>): { from: number; to: number } {
    const { doc } = this.#view.state;
    const { from: lineStart, text } = doc.line(Math.min(line, doc.lines));
    const index = [...text].slice(0, column - 1).join("").length;
    const length = /^(?:"[^"]*"|(?:[\p{L}\p{N}_@./-]|:(?=\p{L}))+|.)/u.exec(text.slice(index))?.[0].length ?? 0;
    return { from: lineStart + index, to: lineStart + index + length };
  }
}
