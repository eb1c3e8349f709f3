import { autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { yaml } from "@codemirror/lang-yaml";
import { bracketMatching, foldGutter, foldKeymap, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { drawSelection, EditorView, highlightActiveLine, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import type { PortableError } from "../../core/base/index.ts";
import type { PathProfile } from "../../core/discover/index.ts";
import { completeMapping } from "./completion.ts";
import type { Edit } from "./edits.ts";

export class MappingEditor {
  /** What completion offers. */
  paths: readonly PathProfile[] = [];
  readonly #view: EditorView;

  constructor(parent: HTMLElement, text: string, onChange: () => void) {
    this.#view = new EditorView({
      parent,
      doc: text,
      extensions: [
        [
          lineNumbers(),
          foldGutter(),
          lintGutter(),
          history(),
          drawSelection(),
          highlightActiveLine(),
          search({ top: true }),
        ],
        [yaml(), syntaxHighlighting(classHighlighter), bracketMatching(), closeBrackets()],
        autocompletion({ override: [(context) => completeMapping(context, this.paths)], icons: false }),
        // Tab is left to move the focus, so that the keyboard is never trapped.
        keymap.of([
          ...closeBracketsKeymap,
          ...defaultKeymap,
          ...historyKeymap,
          ...searchKeymap,
          ...foldKeymap,
          ...lintKeymap,
        ]),
        placeholder("Open a file to get a draft, or write a mapping:\n\nrows: item\ncolumns:\n  title: title"),
        EditorView.contentAttributes.of({ "aria-label": "Mapping" }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
      ],
    });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** One step of undo takes it back. */
  replaceAll(insert: string): void {
    this.apply({ from: 0, to: this.#view.state.doc.length, insert }, 0);
  }

  apply(edit: Edit, anchor = edit.from + edit.insert.length): void {
    this.#view.dispatch({
      changes: edit,
      selection: { anchor },
      scrollIntoView: true,
      annotations: isolateHistory.of("full"),
    });
  }

  mark(mistake: PortableError | undefined): void {
    this.#view.dispatch(setDiagnostics(this.#view.state, mistake === undefined ? [] : [this.#diagnosticOf(mistake)]));
  }

  goTo(mistake: PortableError): void {
    this.#view.dispatch({ selection: { anchor: this.#diagnosticOf(mistake).from }, scrollIntoView: true });
    this.#view.focus();
  }

  #diagnosticOf({ line = 1, column = 1, reason, hint }: PortableError): Diagnostic {
    const { doc } = this.#view.state;
    const { from: lineStart, text } = doc.line(Math.min(line, doc.lines));
    const index = [...text].slice(0, column - 1).join("").length;
    const length = /^(?:[\w@./-]+|.)/u.exec(text.slice(index))?.[0].length ?? 0;
    const from = lineStart + index;
    return { from, to: from + length, severity: "error", message: hint === undefined ? reason : `${reason}\n${hint}` };
  }
}
