// The paths of the input, as a tree that folds and can be searched.
import { figure, plural } from "../../core/base/index.ts";
import { type PathProfile, percent } from "../../core/discover/index.ts";
import type { Hit } from "../engine/asking.ts";
import type { Actions } from "./actions.ts";
import { button, byId, element, movedIndex, notice, problem, warning } from "./dom.ts";
import { resultOf, type State, type Store } from "./state.ts";

/** Levels are unfolded at first while they come to no more lines than this. */
const FIRST_LINES = 60;
const MOST_LINES = 1000;

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));
const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
const depthOf = (path: string): number => path.split("/").length - 1;
const ancestorsOf = (path: string): string[] => (path === "" ? [] : [...ancestorsOf(parentOf(path)), parentOf(path)]);
const isAttribute = (path: string): boolean => nameOf(path).startsWith("@");
const kindOf = ({ mixed, recursive, type }: PathProfile): string =>
  mixed ? "mixed" : recursive ? "recursive" : (type ?? "");
const pathsIn = ({ structure }: State): readonly PathProfile[] => resultOf(structure)?.paths ?? [];
const isSearching = ({ search }: State): boolean => search.trim() !== "";

/** Whether a path is shown, given that its parent is, and that the user has neither folded nor unfolded that. */
function defaultRule(state: State): (path: string) => boolean {
  const paths = pathsIn(state);
  if (!isSearching(state)) {
    const depths = paths.map(({ path }) => depthOf(path)).sort((a, b) => a - b);
    const deepest = Math.max(2, (depths[FIRST_LINES] ?? Number.POSITIVE_INFINITY) - 1);
    return (path) => depthOf(path) <= deepest;
  }
  const wanted = state.search.trim().toLowerCase();
  const hits = resultOf(state.hits);
  const found = paths.filter(
    ({ path }) => hits?.has(path) || (wanted.includes("/") ? path : nameOf(path)).toLowerCase().includes(wanted),
  );
  const onTheWay = new Set(found.flatMap(({ path }) => [path, ...ancestorsOf(path)]));
  return (path) => onTheWay.has(path);
}

function visiblePaths(state: State): PathProfile[] {
  const folds = isSearching(state) ? state.searchFolds : state.folds;
  const isShown = defaultRule(state);
  const shown = new Set([""]);
  return pathsIn(state).filter(
    ({ path }) => shown.has(parentOf(path)) && (folds.get(parentOf(path)) ?? isShown(path)) && shown.add(path),
  );
}

/** A name or path that is too long for its line wraps between its words: `ram:Seller|Trade|Party/|ram:Name`. */
const wrapping = (name: string) =>
  name.split(/(?<=\p{Ll})(?=\p{Lu})|(?<=.[/_])/u).flatMap((word, index) => (index > 0 ? [element("wbr"), word] : word));

const hitParts = ({ before, match, after }: Hit) => [before, element("mark", match), after];

export class StructurePane {
  readonly #tree = byId("tree");
  readonly #search = byId<HTMLInputElement>("search");
  readonly #store: Store;
  readonly #actions: Actions;
  /** The paths that are drawn. */
  #lines: string[] = [];
  /** The paths that have a child which is not. */
  #unfoldable = new Set<string>();

  constructor(store: Store, actions: Actions) {
    this.#store = store;
    this.#actions = actions;
    this.#search.addEventListener("input", () => this.#type(this.#search.value));
    this.#search.addEventListener("keydown", ({ key }) => key === "ArrowDown" && this.#tree.focus());
    this.#tree.addEventListener("keydown", (event) => this.#press(event));
    this.#tree.addEventListener(
      "focus",
      () => this.#lines.includes(store.state.selected ?? "") || this.#moveTo(this.#lines[0]),
    );
    // Not at the click, which is lost if the lines are drawn anew while the button is down.
    this.#tree.addEventListener("mousedown", (event) => this.#point(event));
    store.watch(["input", "structure", "fileNames", "undone"], (state) =>
      byId("structure-message").replaceChildren(...this.#messageOf(state)),
    );
    store.watch(["structure", "search", "hits", "folds", "searchFolds", "records"], (state) => this.#draw(state));
    store.watch(["selected", "hits", "structure"], (state) => this.#showSelected(state));
  }

  #messageOf({ input, structure, fileNames, undone }: State): HTMLElement[] {
    const readAgain = button("Read it again", () => this.#actions.readAgain());
    const open = button("Open files…", () => byId("files").click(), "button.primary");
    if (input.files.length === 0) {
      const example = button("Try the example", () => this.#actions.openExample());
      const undo = undone && button("Undo Start over", () => this.#actions.undoStartOver());
      return fileNames.length > 0
        ? [
            notice(
              `Open ${fileNames[0]} again`,
              "Your mapping was kept. A page cannot open a file by itself.",
              open,
              example,
            ),
          ]
        : [
            notice(
              "Drop XML files here",
              "Plain, gzip, zip or a folder, of any size. They are read on this machine, and go nowhere.",
              open,
              example,
              undo,
            ),
          ];
    }
    if (structure === undefined) return [notice("Reading the structure…", "A mapping shows its rows meanwhile.")];
    if ("error" in structure) return [problem(structure.error)];
    if ("result" in structure) return structure.result.repairs.map(warning);
    return [notice("Stopped", "A mapping and XPath work without the structure.", readAgain)];
  }

  #draw(state: State): void {
    const { search, hits, selected } = state;
    const paths = pathsIn(state);
    const visible = visiblePaths(state);
    const drawn = visible.slice(
      0,
      Math.max(MOST_LINES, visible.findIndex(({ path }) => path === selected) + FIRST_LINES),
    );
    const shown = new Set(visible);
    this.#lines = drawn.map(({ path }) => path);
    this.#unfoldable = new Set(paths.filter((profile) => !shown.has(profile)).map(({ path }) => parentOf(path)));
    this.#search.disabled = paths.length === 0;
    if (this.#search.value !== search) this.#search.value = search;
    this.#tree.replaceChildren(...drawn.map((profile, index) => this.#lineOf(profile, index, state)));
    this.#tree.hidden = byId("tree-head").hidden = drawn.length === 0;
    const rest = visible.length - drawn.length;
    const isNotFound = paths.length > 0 && visible.length === 0 && resultOf(hits) !== undefined;
    byId("tree-end").replaceChildren(
      hits !== undefined && "error" in hits ? problem(hits.error) : "",
      isNotFound ? notice("Nothing matches", "The search looks at every name and every value.") : "",
      rest > 0 ? notice(`${plural(rest, "more path")}`, "Search, or fold a branch, to reach them.") : "",
    );
    this.#markSelected(selected);
  }

  #lineOf(profile: PathProfile, index: number, state: State): HTMLElement {
    const { path, count, fill, repeats, examples } = profile;
    const hasChildren = parentOf(this.#lines[index + 1] ?? "/") === path;
    const isFolded = this.#unfoldable.has(path);
    const hit = resultOf(state.hits)?.get(path);
    const label = element(
      "span.label",
      element(
        isAttribute(path) ? "span.attribute" : "span",
        ...wrapping(nameOf(path)),
        repeats && element("span.dim", "[]"),
      ),
      state.records.includes(path) && element("span.badge", "row"),
    );
    const twist = element("span.twist", isFolded ? "▸" : hasChildren && "▾");
    const value = hit ? element("span.example.hit", ...hitParts(hit)) : element("span.example", examples[0]);
    const start = element("span.start", twist, element("span.named", label, value));
    start.style.paddingLeft = `${9 * Math.min(depthOf(path) - 1, 10)}px`;
    const line = element(
      "div.line",
      start,
      element("span.figure", figure(count)),
      element(fill === 1 ? "span.figure.dim" : "span.figure.partial", percent(fill)),
      element("span.kind", kindOf(profile)),
    );
    if (hasChildren || isFolded) line.ariaExpanded = String(!isFolded);
    return Object.assign(line, { id: `path-${index}`, role: "treeitem", ariaLevel: depthOf(path), title: path });
  }

  #markSelected(selected: string | undefined): Element | undefined {
    this.#tree.querySelector('[aria-selected="true"]')?.removeAttribute("aria-selected");
    const line: Element | undefined = this.#tree.children[this.#lines.indexOf(selected ?? "")];
    line?.setAttribute("aria-selected", "true");
    this.#tree.setAttribute("aria-activedescendant", line?.id ?? "");
    return line;
  }

  /** The panel keeps its size whatever it shows, so that no line moves from under the pointer. */
  #showSelected(state: State): void {
    const profile = pathsIn(state).find(({ path }) => path === state.selected);
    const detail = byId("path-detail");
    detail.hidden = pathsIn(state).length === 0;
    this.#markSelected(state.selected);
    if (profile === undefined) {
      detail.replaceChildren(element("p.dim", "Pick a path to see its values. A double click adds it as a column."));
      return;
    }
    const { path, namespaces, examples } = profile;
    const action = (label: string, key: string, run: () => void): HTMLElement => {
      const made = button(label, run);
      made.append(element("kbd", key));
      return made;
    };
    const hit = resultOf(state.hits)?.get(path);
    const values = hit
      ? [element("li", ...hitParts(hit), element("span.dim", `  in ${plural(hit.count, "value")}`))]
      : examples.map((example) => element("li", example));
    detail.replaceChildren(
      element(
        "div.scrolls",
        element("ul", ...values),
        element("code", ...wrapping(path)),
        ...namespaces
          .filter(Boolean)
          .map((uri) => Object.assign(element("p.dim.namespace", `in ${uri}`), { title: uri })),
      ),
      element(
        "div.actions",
        action("Add as a column", "Enter", () => this.#actions.addColumn(path)),
        !isAttribute(path) && action("Make it the record", "R", () => this.#actions.makeRecord(path)),
      ),
    );
  }

  /** What was selected in a search stays in view when the search is cleared. */
  #type(search: string): void {
    const { selected = "", folds } = this.#store.state;
    this.#actions.search(search);
    if (search.trim() !== "" || selected === "") return;
    this.#store.update({ folds: new Map([...folds, ...ancestorsOf(selected).map((path) => [path, true] as const)]) });
    this.#markSelected(selected)?.scrollIntoView({ block: "center" });
  }

  #moveTo(selected: string | undefined): void {
    this.#store.update({ selected });
    this.#markSelected(selected)?.scrollIntoView({ block: "nearest" });
  }

  #fold(path: string, isUnfolded: boolean): void {
    const key = isSearching(this.#store.state) ? "searchFolds" : "folds";
    this.#store.update({ [key]: new Map([...this.#store.state[key], [path, isUnfolded]]) });
  }

  #point(event: MouseEvent): void {
    const { target, buttons, detail: clicks } = event;
    const path = (target as HTMLElement).closest<HTMLElement>(".line")?.title;
    if (path === undefined) return;
    const isOnTwist = (target as HTMLElement).matches(".twist:not(:empty)");
    if (clicks === 2 && buttons === 1 && !isOnTwist && path === this.#store.state.selected)
      this.#actions.addColumn(path);
    this.#store.update({ selected: path });
    // The browser would take the focus away again if the line is gone, as after a fold.
    event.preventDefault();
    this.#tree.focus({ preventScroll: true });
    if (isOnTwist) this.#fold(path, this.#unfoldable.has(path));
  }

  #press(event: KeyboardEvent): void {
    const { key } = event;
    const { selected = "" } = this.#store.state;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const index = this.#lines.indexOf(selected);
    const moved = movedIndex(key, index, this.#lines.length);
    if (moved !== undefined) this.#moveTo(this.#lines[moved]);
    else if (key === "/") this.#search.focus();
    else if (index < 0) return;
    else if (key === "ArrowRight") this.#fold(selected, true);
    else if (key === "ArrowLeft" && parentOf(this.#lines[index + 1] ?? "") === selected) this.#fold(selected, false);
    else if (key === "ArrowLeft") this.#moveTo(parentOf(selected) || selected);
    else if (key === "Enter") this.#actions.addColumn(selected);
    else if (key.toLowerCase() === "r" && !isAttribute(selected)) this.#actions.makeRecord(selected);
    else return;
    event.preventDefault();
  }
}
