// The first rows of a table, with what went wrong on the way, and beside them the markup of the one that is chosen.
import { figure, plural } from "../../core/base/index.ts";
import type { Row, SinkColumn } from "../../core/ingest/index.ts";
import type { EditorPlace } from "../engine/runs.ts";
import type { BadRecord, Preview } from "../engine/tables.ts";
import type { Actions } from "./actions.ts";
import { button, byId, element, movedIndex, notice, placeText, problem, warning } from "./dom.ts";
import type { MappingEditor } from "./editor.ts";
import { resultOf, type State, type Store, shownTable } from "./state.ts";

const LONGEST_CELL = 200;
/** The rows that fill the pane are drawn first, so that a wide table does not hold up typing. */
const FIRST_ROWS = 40;
const NUMBERS = ["int", "bigint", "decimal", "float"];

function cellOf(value: Row[string], { type }: SinkColumn): HTMLElement {
  if (value === null) return element("td", element("span.null", "null"));
  if (value === "") return element("td", element("span.empty", '""'));
  const text = typeof value === "object" ? JSON.stringify(value) : String(value);
  const isNumber = NUMBERS.includes(type) && typeof value !== "object";
  return element(isNumber ? "td.number" : "td", text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text);
}

/** The namespace declarations of its start tag are shortened, as those of an invoice would fill the panel. */
function markupOf(markup: string): HTMLElement {
  const [, start, declarations, rest] = /^(<[^\s>]+)((?: xmlns(?::[^=]+)?="[^"]*")+)(.*)/s.exec(markup) ?? [];
  if (declarations === undefined) return element("pre", markup);
  const title = declarations.trim().replaceAll('" ', '"\n');
  return element("pre", start, Object.assign(element("span.declarations", declarations), { title }), rest);
}

function countText({ preview, mistake, input }: State): string {
  if (preview === undefined || input.files.length === 0) return "";
  if (mistake !== undefined) return "as before the mistake";
  const { rows, bad, isWhole } = preview;
  const count = `${isWhole ? "" : "first "}${plural(rows.length, "row")}`;
  return bad.length === 0 ? count : `${count}, ${plural(bad.length, "bad record")}`;
}

export class RowsPane {
  readonly #grid = byId("grid");
  readonly #store: Store;
  readonly #actions: Actions;
  readonly #editor: MappingEditor;
  /** Draws the rows that are not drawn yet, and gives the lines of all. */
  #allLines = (): HTMLCollection | undefined => undefined;

  constructor(store: Store, actions: Actions, editor: MappingEditor) {
    this.#store = store;
    this.#actions = actions;
    this.#editor = editor;
    const picker = byId<HTMLSelectElement>("table");
    picker.addEventListener("change", () => store.update({ table: picker.value }));
    byId("record-close").addEventListener("click", () => store.update({ inspected: undefined }));
    this.#grid.addEventListener("keydown", (event) => this.#press(event));
    store.watch(["preview", "isPreviewStopped", "input"], (state, before) => this.#showGrid(state, before?.preview));
    store.watch(["preview", "findings", "saves", "structure"], (state) => this.#showNotes(state));
    store.watch(["inspected", "markup"], (state) => this.#showInspected(state));
    store.watch(["preview", "table", "mistake", "input"], (state) => {
      const { preview, mistake, input } = state;
      const tables = preview?.tables ?? [];
      picker.replaceChildren(...tables.map((name) => new Option(name, name, false, name === shownTable(state))));
      for (const control of document.querySelectorAll<HTMLButtonElement>("[data-format]"))
        control.disabled = preview === undefined || input.files.length === 0;
      byId("rows-panel").classList.toggle("stale", mistake !== undefined && preview !== undefined);
      byId("row-count").textContent = countText(state);
    });
  }

  #showGrid({ preview, isPreviewStopped, input, addedColumn }: State, last: Preview | undefined): void {
    const show = (content: HTMLElement | string): void => this.#grid.replaceChildren(content);
    const lookAgain = button("Look again", () => this.#store.update({ isPreviewStopped: false }));
    this.#allLines = () => undefined;
    if (isPreviewStopped) show(notice("Stopped", undefined, lookAgain));
    else if (preview === undefined)
      show(notice("No rows yet", "They appear here once there is a file and a mapping, and follow each edit."));
    else if (input.files.length === 0) show(notice("The mapping is sound", "Open a file to see its rows."));
    else if (preview.rows.length > 0) show(this.#tableOf(preview));
    else if (preview.failure !== undefined || preview.bad.length > 0) show("");
    else show(notice("This table has no rows", "Check its rows: against the structure."));
    if (preview?.table !== last?.table) this.#grid.scrollTo(0, 0);
    if (preview === undefined || addedColumn?.mapping !== preview.mapping || preview.mapping === last?.mapping) return;
    const index = preview.columns.findIndex(({ name }) => name === addedColumn.column);
    const head = this.#grid.querySelectorAll<HTMLElement>("thead th")[index + 1];
    head?.classList.add("new");
    if (head !== undefined) this.#grid.scrollLeft = head.offsetLeft + head.offsetWidth + 24 - this.#grid.clientWidth;
  }

  #tableOf({ columns, rows }: Preview): HTMLElement {
    const heads = columns.map(({ name, type, list, map }) =>
      element("th", name, element("span.kind", list ? `${type}[]` : map ? `map of ${type}` : type)),
    );
    const body = element("tbody");
    const drawUpTo = (end: number): HTMLCollection => {
      for (let row = body.children.length; row < Math.min(end, rows.length); row++) {
        const cells = columns.map((column) => cellOf(rows[row][column.name], column));
        const line = body.appendChild(element("tr", element("th", figure(row + 1)), ...cells));
        line.addEventListener("click", () => this.#store.update({ inspected: { row } }));
      }
      return body.children;
    };
    drawUpTo(FIRST_ROWS);
    this.#allLines = () => drawUpTo(rows.length);
    setTimeout(() => body.isConnected && drawUpTo(rows.length), 200);
    const table = element("table", element("thead", element("tr", element("th"), ...heads)), body);
    return Object.assign(table, {
      role: "grid",
      tabIndex: 0,
      ariaLabel: "Rows. The arrow keys show each one's record.",
    });
  }

  #showNotes({ preview, findings, saves, structure }: State): void {
    const isForeign = findings?.isForeign || preview?.failure?.code === "no-records";
    const redraft = button("Draft for this file", () => this.#actions.draftAnew(), "button.primary");
    const offer = element(
      "p.offer",
      "The mapping finds nothing in this file. A new draft leaves it under Earlier.",
      redraft,
    );
    const ofSaves = saves.flatMap(({ name, outcome }) =>
      "file" in outcome
        ? outcome.warnings.map((text) => warning(`${name}: ${text}`))
        : problem(
            { ...outcome.failure, reason: `Nothing was saved: ${outcome.failure.reason}` },
            this.#link(outcome.place),
          ),
    );
    // A run over the whole input has said all that the first rows can.
    const told = new Set(saves.flatMap(({ outcome }) => ("file" in outcome ? outcome.warnings : [])));
    const { warnings = [], bad = [], failure, isWhole } = preview ?? {};
    byId("row-notes").replaceChildren(
      isForeign && resultOf(structure) ? offer : "",
      ...ofSaves,
      failure ? problem(failure) : "",
      ...warnings.filter((text) => !told.has(text)).map((text) => warning(isWhole ? text : `So far, ${text}`)),
      ...bad.map((record, index) => this.#badLine(record, index)),
    );
  }

  #link(place: EditorPlace | undefined): HTMLElement | undefined {
    return place && button(`Go to its column, in line ${place.line}`, () => this.#editor.goTo(place), "button.action");
  }

  #badLine({ error, place }: BadRecord, bad: number): HTMLElement {
    const show = (): void => {
      this.#store.update({ inspected: { bad } });
      if (place !== undefined) this.#editor.goTo(place);
    };
    const line = button("", show, "button.bad");
    line.append(element("span", error.reason), element("span.place", placeText(error)));
    return line;
  }

  #showInspected({ inspected, markup, preview }: State): void {
    this.#grid.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    byId("record").hidden = inspected === undefined;
    if (inspected === undefined || preview === undefined) return;
    byId("record-title").textContent = "bad" in inspected ? "Bad record" : `Row ${figure(inspected.row + 1)}`;
    const show = (...content: HTMLElement[]): void => byId("record-body").replaceChildren(...content);
    if ("bad" in inspected) {
      const record = preview.bad[inspected.bad];
      show(problem(record.error, this.#link(record.place)), markupOf(record.markup));
      return;
    }
    const line = this.#allLines()?.[inspected.row];
    line?.setAttribute("aria-selected", "true");
    line?.scrollIntoView({ block: "nearest" });
    if (markup === undefined) show();
    else show("error" in markup ? problem(markup.error) : markupOf(resultOf(markup) ?? "Stopped."));
  }

  #press(event: KeyboardEvent): void {
    const { inspected, preview } = this.#store.state;
    if ((event.target as HTMLElement).tagName !== "TABLE") return;
    const row = inspected !== undefined && "row" in inspected ? inspected.row : -1;
    const moved = movedIndex(event.key, row, preview?.rows.length ?? 0);
    if (event.key === "Escape") this.#store.update({ inspected: undefined });
    else if (moved !== undefined || event.key === "Enter")
      this.#store.update({ inspected: { row: moved ?? Math.max(0, row) } });
    else return;
    event.preventDefault();
  }
}
