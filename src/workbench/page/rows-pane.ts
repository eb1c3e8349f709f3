import { figure, plural } from "../../core/base/index.ts";
import type { Row, SinkColumn } from "../../core/ingest/index.ts";
import type { BadRecord, Preview } from "../engine/tables.ts";
import { button, byId, element, movedIndex, notice, placeText, problem, warning } from "./dom.ts";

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

/** The first rows of a table, with what went wrong on the way, and beside them the markup of the one that is chosen. */
export class RowsPane {
  readonly #grid = byId("grid");
  readonly #markupOf: (index: number) => Promise<string>;
  #body = element("tbody");
  #selected = -1;

  constructor(markupOf: (index: number) => Promise<string>) {
    this.#markupOf = markupOf;
    byId("record-close").addEventListener("click", () => this.#closeRecord());
    this.#grid.addEventListener("keydown", (event) => {
      const moved = movedIndex(event.key, this.#selected, this.#body.children.length);
      if (event.key === "Escape") this.#closeRecord();
      else if (moved !== undefined || event.key === "Enter") this.#select(moved ?? Math.max(0, this.#selected));
      else return;
      event.preventDefault();
    });
  }

  /** In place of rows. */
  showMessage(message: HTMLElement): void {
    this.#clear("");
    this.#grid.replaceChildren(message);
  }

  /** The rows on show are those of an earlier mapping. */
  markStale(): void {
    byId("rows-panel").classList.add("stale");
    byId("row-count").textContent = "as before the mistake";
  }

  showFailure(failure: HTMLElement): void {
    byId("row-notes").prepend(failure);
  }

  /** Those of a run over the whole input, in place of those of the first rows. */
  showWarnings(warnings: readonly string[]): void {
    const notes = byId("row-notes");
    for (const earlier of notes.querySelectorAll(".warning")) earlier.remove();
    notes.prepend(...warnings.map(warning));
  }

  showPreview({ columns, rows, bad, warnings, isWhole, failure }: Preview): void {
    const count = `${isWhole ? "" : "first "}${plural(rows.length, "row")}`;
    this.#clear(bad.length === 0 ? count : `${count}, ${plural(bad.length, "bad record")}`);
    const notes = warnings.map((text) => warning(isWhole ? text : `So far, ${text}`));
    byId("row-notes").append(failure ? problem(failure) : "", ...notes, ...bad.map((record) => this.#badLine(record)));
    if (rows.length === 0) {
      const isExplained = failure !== undefined || bad.length > 0;
      this.#grid.replaceChildren(
        isExplained ? "" : notice("This table has no rows", "Check its rows: against the structure."),
      );
      return;
    }
    const heads = columns.map(({ name, type, list, map }) =>
      element("th", name, element("span.kind", list ? `${type}[]` : map ? `map of ${type}` : type)),
    );
    const body = element("tbody");
    const lineOf = (row: Row, index: number): HTMLElement => {
      const line = element(
        "tr",
        element("th", figure(index + 1)),
        ...columns.map((column) => cellOf(row[column.name], column)),
      );
      line.addEventListener("click", () => this.#select(index));
      return line;
    };
    body.append(...rows.slice(0, FIRST_ROWS).map(lineOf));
    this.#body = body;
    const table = element("table", element("thead", element("tr", element("th"), ...heads)), body);
    Object.assign(table, { role: "grid", tabIndex: 0, ariaLabel: "Rows. The arrow keys show each one's record." });
    this.#grid.replaceChildren(table);
    setTimeout(() => {
      if (body.isConnected) body.append(...rows.slice(FIRST_ROWS).map((row, i) => lineOf(row, FIRST_ROWS + i)));
    }, 200);
  }

  #clear(count: string): void {
    this.#closeRecord();
    this.#body = element("tbody");
    byId("rows-panel").classList.remove("stale");
    byId("row-notes").replaceChildren();
    byId("row-count").textContent = count;
  }

  #badLine({ error, markup }: BadRecord): HTMLElement {
    const show = (): void => this.#showRecord("Bad record", problem(error), element("pre", markup));
    const line = button("", show, "button.bad");
    line.append(element("span", error.reason), element("span.place", placeText(error)));
    return line;
  }

  async #select(index: number): Promise<void> {
    this.#body.children[this.#selected]?.removeAttribute("aria-selected");
    this.#selected = index;
    const line = this.#body.children[index];
    if (line === undefined) return;
    line.ariaSelected = "true";
    line.scrollIntoView({ block: "nearest" });
    const markup = await this.#markupOf(index);
    if (line.isConnected && this.#selected === index)
      this.#showRecord(`Row ${figure(index + 1)}`, element("pre", markup));
  }

  #showRecord(title: string, ...content: HTMLElement[]): void {
    byId("record-title").textContent = title;
    byId("record-body").replaceChildren(...content);
    byId("record").hidden = false;
  }

  #closeRecord(): void {
    this.#body.children[this.#selected]?.removeAttribute("aria-selected");
    this.#selected = -1;
    byId("record").hidden = true;
  }
}
