import { figure, plural } from "../../core/base/index.ts";
import type { PathProfile } from "../../core/discover/index.ts";
import { percent } from "../../core/discover/index.ts";
import { button, byId, element, movedIndex, notice } from "./dom.ts";

export interface PathActions {
  makeRecord(path: PathProfile): void;
  addColumn(path: PathProfile): void;
}

/** Levels are unfolded at first while they come to no more lines than this. */
const FIRST_LINES = 60;
const MOST_LINES = 1000;

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));
const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
const depthOf = (path: string): number => path.split("/").length - 1;
const isAttribute = ({ path }: PathProfile): boolean => nameOf(path).startsWith("@");
const kindOf = ({ mixed, recursive, type }: PathProfile): string =>
  mixed ? "mixed" : recursive ? "recursive" : (type ?? "");

/** The paths of the input, as a tree that folds and can be searched. */
export class StructurePane {
  readonly #tree = byId("tree");
  readonly #search = byId<HTMLInputElement>("search");
  readonly #actions: PathActions;
  #paths: readonly PathProfile[] = [];
  #parents = new Set<string>();
  #unfolded = new Set<string>();
  #records = new Set<string | undefined>();
  #lines: PathProfile[] = [];
  #selected: PathProfile | undefined;

  constructor(actions: PathActions) {
    this.#actions = actions;
    this.#search.addEventListener("input", () => this.#draw());
    this.#search.addEventListener("keydown", ({ key }) => key === "ArrowDown" && this.#tree.focus());
    this.#tree.addEventListener("keydown", (event) => this.#press(event));
    this.#tree.addEventListener("focus", () => this.#selected ?? this.#select(this.#lines[0]));
  }

  /** In place of a tree. */
  showMessage(message: HTMLElement): void {
    this.#paths = [];
    this.#search.disabled = true;
    this.#draw();
    byId("structure-message").replaceChildren(message);
  }

  showPaths(paths: readonly PathProfile[], ...notes: HTMLElement[]): void {
    this.#paths = paths;
    this.#parents = new Set(paths.map(({ path }) => parentOf(path)));
    const depths = paths.map(({ path }) => depthOf(path)).sort((a, b) => a - b);
    const firstFolded = Math.max(2, (depths[FIRST_LINES] ?? Number.POSITIVE_INFINITY) - 1);
    this.#unfolded = new Set([...this.#parents].filter((path) => depthOf(path) < firstFolded));
    this.#search.disabled = false;
    this.#draw();
    byId("structure-message").replaceChildren(...notes);
  }

  /** Marks the paths that the mapping's tables make rows of. */
  markRecords(paths: readonly (string | undefined)[]): void {
    if (paths.length === this.#records.size && paths.every((path) => this.#records.has(path))) return;
    this.#records = new Set(paths);
    if (this.#paths.length > 0) this.#draw();
  }

  #visiblePaths(): PathProfile[] {
    const wanted = this.#search.value.trim().toLowerCase();
    const shown = new Set([""]);
    if (wanted === "") {
      for (const { path } of this.#paths)
        if (shown.has(parentOf(path)) && this.#unfolded.has(parentOf(path))) shown.add(path);
    } else {
      for (const { path, examples } of this.#paths) {
        const texts = [wanted.includes("/") ? path : nameOf(path), ...examples];
        if (!texts.some((text) => text.toLowerCase().includes(wanted))) continue;
        for (let above = path; !shown.has(above); above = parentOf(above)) shown.add(above);
      }
    }
    return this.#paths.filter(({ path }) => shown.has(path));
  }

  #draw(): void {
    const visible = this.#visiblePaths();
    this.#lines = visible.slice(0, MOST_LINES);
    this.#tree.replaceChildren(...this.#lines.map((path, index) => this.#lineOf(path, index)));
    this.#tree.hidden = byId("tree-head").hidden = this.#lines.length === 0;
    const rest = visible.length - this.#lines.length;
    const isNotFound = this.#paths.length > 0 && visible.length === 0;
    byId("tree-end").replaceChildren(
      isNotFound ? notice("No path matches", "The search looks at names and at example values.") : "",
      rest > 0 ? notice(`${plural(rest, "more path")}`, "Search, or fold a branch, to reach them.") : "",
    );
    this.#select(this.#lines.find((path) => path === this.#selected));
  }

  #lineOf(profile: PathProfile, index: number): HTMLElement {
    const { path, count, fill, repeats, examples } = profile;
    const isParent = this.#parents.has(path);
    const isUnfolded = parentOf(this.#lines[index + 1]?.path ?? "/") === path;
    const twist = element("span.twist", isParent && (isUnfolded ? "▾" : "▸"));
    const label = element(
      "span.label",
      twist,
      element(isAttribute(profile) ? "span.attribute" : "span", nameOf(path)),
      repeats && element("span.dim", "[]"),
      this.#records.has(path) && element("span.badge", "row"),
    );
    label.style.paddingLeft = `${10 * Math.min(depthOf(path) - 1, 12)}px`;
    const line = element(
      "div.line",
      label,
      element("span.figure", figure(count)),
      element(fill === 1 ? "span.figure.dim" : "span.figure.partial", percent(fill)),
      element("span.kind", kindOf(profile)),
      element("span.example", examples[0]),
    );
    Object.assign(line, { id: `path-${index}`, role: "treeitem", ariaLevel: depthOf(path), title: path });
    if (isParent) line.ariaExpanded = String(isUnfolded);
    line.addEventListener("click", ({ target }) => {
      this.#select(profile);
      if (target === twist) this.#fold(profile, isUnfolded);
    });
    line.addEventListener("dblclick", ({ target }) => target !== twist && this.#actions.addColumn(profile));
    return line;
  }

  #fold({ path }: PathProfile, isFolded: boolean): void {
    if (isFolded) this.#unfolded.delete(path);
    else this.#unfolded.add(path);
    this.#draw();
  }

  #press(event: KeyboardEvent): void {
    const { key } = event;
    const selected = this.#selected;
    if (selected === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
    const moved = movedIndex(key, this.#lines.indexOf(selected), this.#lines.length);
    if (moved !== undefined) this.#select(this.#lines[moved]);
    else if (key === "ArrowRight") this.#fold(selected, false);
    else if (key === "ArrowLeft" && this.#unfolded.has(selected.path)) this.#fold(selected, true);
    else if (key === "ArrowLeft")
      this.#select(this.#lines.find(({ path }) => path === parentOf(selected.path)) ?? selected);
    else if (key === "Enter") this.#actions.addColumn(selected);
    else if (key === "r" && !isAttribute(selected)) this.#actions.makeRecord(selected);
    else if (key === "/") this.#search.focus();
    else return;
    event.preventDefault();
  }

  #select(profile: PathProfile | undefined): void {
    const isNew = profile !== this.#selected;
    this.#selected = profile;
    this.#tree.querySelector('[aria-selected="true"]')?.removeAttribute("aria-selected");
    const detail = byId("path-detail");
    detail.hidden = profile === undefined;
    if (profile === undefined) return;
    const line = this.#tree.children[this.#lines.indexOf(profile)];
    line.ariaSelected = "true";
    this.#tree.setAttribute("aria-activedescendant", line.id);
    if (!isNew) return;
    const action = (label: string, key: string, run: () => void): HTMLElement => {
      const made = button(label, run);
      made.append(element("kbd", key));
      return made;
    };
    detail.replaceChildren(
      element("code", profile.path),
      ...profile.namespaces.filter(Boolean).map((uri) => element("p.dim", `in ${uri}`)),
      element("ul", ...profile.examples.map((example) => element("li", example))),
      element(
        "div.actions",
        action("Add as a column", "Enter", () => this.#actions.addColumn(profile)),
        !isAttribute(profile) && action("Make it the record", "R", () => this.#actions.makeRecord(profile)),
      ),
    );
    line.scrollIntoView({ block: "nearest" });
  }
}
