// Completion in the editor, and the Enter key, which has to tell a choice from the end of a line.
import {
  acceptCompletion,
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  closeCompletion,
  completionKeymap,
  pickedCompletion,
  selectedCompletion,
  startCompletion,
} from "@codemirror/autocomplete";
import { type EditorView, keymap } from "@codemirror/view";
import type { Offer, Offers } from "../mapping/completion.ts";

type OffersAt = (mapping: string, index: number, isExplicit: boolean) => Promise<Offers | undefined>;

interface Choice extends Completion {
  /** Whether the text at the cursor is already this value. */
  readonly isTyped: boolean;
}

/** YAML has a meaning of its own for these, at the start of a value or between braces. */
const NEEDS_QUOTES = /^[@*]|[,[\]]|^(true|false|null)$/;

function choiceOf(offer: Offer, { from, to, suffix = "", bare }: Offers, text: string): Choice {
  const { label } = offer;
  // Between a function's parentheses, or else after the word.
  const isCall = label.endsWith("()");
  const word = isCall && text[to] === "(" ? label.slice(0, -2) : label + suffix;
  const back = word.endsWith("()") ? 1 : 0;
  const [head, tail] = bare ? [text.slice(bare.from, from), text.slice(to, bare.to)] : ["", ""];
  const isQuoted =
    bare !== undefined && (NEEDS_QUOTES.test(word) ? /^[@*]|[,[\]]/.test(head + word) || head + tail === "" : false);
  const changes = isQuoted ? { ...bare, insert: JSON.stringify(head + word + tail) } : { from, to, insert: word };
  const anchor = changes.from + changes.insert.length - back - (isQuoted ? JSON.stringify(tail).length - 1 : 0);
  return {
    ...offer,
    isTyped: suffix === "" && text.slice(from, to) === label,
    apply(view, completion) {
      view.dispatch({
        changes,
        selection: { anchor },
        annotations: pickedCompletion.of(completion),
        userEvent: "input.complete",
      });
      if (label === "lookup()") startCompletion(view);
    },
  };
}

/** It keeps the indentation, and goes one level further under a key that has no value. */
function newLine(view: EditorView): boolean {
  const { doc, selection } = view.state;
  const { from, to } = selection.main;
  const [before, after] = [doc.sliceString(doc.lineAt(from).from, from), doc.sliceString(to, doc.lineAt(to).to)];
  // The quotes and braces that closed themselves stay on their line.
  const closers = before.trim() !== "" && /^[\s"')\]}]*$/.test(after) ? after.trimEnd() : "";
  const isOpening = /^[^#]*:\s*(\s#.*)?$/.test(before + closers);
  const insert = `${closers}\n${before.match(/^ */)?.[0]}${isOpening ? "  " : ""}`;
  const start = before.trim() === "" ? from : from - (before.length - before.trimEnd().length) * Number(closers === "");
  const changes = { from: start, to: to + closers.length, insert };
  view.dispatch({ changes, selection: { anchor: start + insert.length }, scrollIntoView: true, userEvent: "input" });
  return true;
}

function enter(view: EditorView): boolean {
  const choice = selectedCompletion(view.state) as Choice | null;
  // A value that is typed in full may still need its quotes.
  if (acceptCompletion(view) && !choice?.isTyped) return true;
  newLine(view);
  closeCompletion(view);
  return true;
}

export function typing(offersAt: OffersAt) {
  async function source({ state, pos, explicit }: CompletionContext): Promise<CompletionResult | null> {
    const text = String(state.doc);
    const found = await offersAt(text, pos, explicit);
    return found ? { from: found.from, options: found.offers.map((offer) => choiceOf(offer, found, text)) } : null;
  }
  return [
    autocompletion({ override: [source], icons: false, defaultKeymap: false, interactionDelay: 0 }),
    keymap.of([{ key: "Enter", run: enter }, { key: "Tab", run: acceptCompletion }, ...completionKeymap]),
  ];
}
