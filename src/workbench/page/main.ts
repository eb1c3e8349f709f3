// Puts the page together, and wires the controls of its bars.

import { plural } from "../../core/base/index.ts";
import { sizeText } from "../../core/xml/index.ts";
import type { SaveStyle } from "../engine/saving.ts";
import { Actions } from "./actions.ts";
import { wireDividers, wireDrop, wireTabs, wireTheme } from "./chrome.ts";
import { commandOf } from "./command.ts";
import { byId, element } from "./dom.ts";
import { MappingEditor } from "./editor.ts";
import { watchJobs } from "./jobs.ts";
import { droppedIn, pickedIn } from "./opening.ts";
import { RowsPane } from "./rows-pane.ts";
import { restoreWork } from "./saved.ts";
import { type EarlierMapping, resultOf, Store } from "./state.ts";
import { StructurePane } from "./structure-pane.ts";
import { wireXPath } from "./xpath-pane.ts";

const MOST_FILES_NAMED = 4;
const FORGET = "forget";

const store = new Store(restoreWork());
const actions = new Actions(store);
const field = (id: string): HTMLInputElement => byId(id);
const onChange = (id: string, react: (changed: HTMLInputElement) => void): void =>
  byId(id).addEventListener("change", () => react(field(id)));

function wireButtons(): void {
  const clicks: Record<string, () => unknown> = {
    open: () => byId("files").click(),
    "open-folder": () => byId("folder").click(),
    example: () => actions.openExample(),
    clear: () => actions.startOver(),
    redraft: () => actions.draftAnew(),
    "open-mapping": () => byId("mapping-file").click(),
    "save-mapping": () => actions.saveMapping(),
    copy: () => actions.copyCommand(),
  };
  for (const [id, run] of Object.entries(clicks)) byId(id).addEventListener("click", run);
  for (const control of document.querySelectorAll<HTMLElement>("[data-format]"))
    control.addEventListener("click", () => actions.saveTables(control.dataset.format as SaveStyle["format"]));
  addEventListener("keydown", (event) => {
    const run =
      (event.ctrlKey || event.metaKey) && { o: clicks.open, s: clicks["save-mapping"] }[event.key.toLowerCase()];
    if (!run) return;
    event.preventDefault();
    run();
  });
  store.watch(["structure"], ({ structure }) => {
    field("redraft").disabled = resultOf(structure) === undefined;
  });
}

function wireOpening(): void {
  for (const id of ["files", "folder", "mapping-file"]) {
    onChange(id, (picker) => {
      const picked = pickedIn(picker);
      if (id !== "mapping-file") actions.open(picked);
      else if (picked.length > 0) actions.openMapping(picked[0].files[0]);
      // So that the same file can be opened again, once it has changed.
      picker.value = "";
    });
  }
  wireDrop((transfer) => actions.open(droppedIn(transfer)));
  store.watch(["input"], ({ input: { files, beside }, fileNames, inputSize = 0 }) => {
    const names = fileNames.length > MOST_FILES_NAMED ? plural(files.length, "file") : fileNames.join(", ");
    const others = beside.map(({ name }) => `, ${name}`).join("");
    const parts = [element("strong.names", names), element("span.dim.names", sizeText(inputSize), others)];
    byId("opened").replaceChildren(...(files.length > 0 ? parts : []));
  });
}

function wireSettings(): void {
  onChange("encoding", ({ value }) => actions.readAgain({ encoding: value }));
  onChange("lenient", ({ checked }) => actions.readAgain({ lenient: checked }));
  onChange("semicolon", ({ checked }) => store.update({ semicolon: checked, format: "csv" }));
  onChange("bom", ({ checked }) => store.update({ bom: checked, format: "csv" }));
  onChange("format", ({ value }) => store.update({ format: value as SaveStyle["format"] }));
  store.watch(["encoding", "lenient", "semicolon", "bom", "format"], (state) => {
    for (const id of ["encoding", "format"] as const) field(id).value = state[id];
    for (const id of ["lenient", "semicolon", "bom"] as const) field(id).checked = state[id];
  });
  store.watch(["mapping", "mappingName", "input", "preview", "table", "format", "semicolon", "bom"], (state) => {
    byId("command").textContent = commandOf(state);
  });
}

function labelOf({ fileNames, mappingName, mapping, time }: EarlierMapping): string {
  const when = new Date(time).toLocaleString(undefined, { dateStyle: "short", timeStyle: "short" });
  return `${fileNames[0] ?? mappingName}, ${plural(mapping.trimEnd().split("\n").length, "line")}, ${when}`;
}

function wireEarlier(): void {
  onChange("earlier", (picker) => {
    const chosen = store.state.earlier.find(({ id }) => id === picker.value);
    if (chosen !== undefined) actions.bringBack(chosen);
    else if (picker.value === FORGET) actions.forgetEarlier();
    picker.value = "";
  });
  store.watch(["earlier", "mapping"], ({ earlier, mapping }) => {
    const options = earlier
      .filter((each) => each.mapping !== mapping)
      .map((each) => new Option(labelOf(each), each.id));
    byId("earlier").replaceChildren(new Option("Earlier", ""), ...options, new Option("Forget them all…", FORGET));
    byId("earlier").hidden = options.length === 0;
  });
}

new RowsPane(store, actions, new MappingEditor(store, actions));
new StructurePane(store, actions);
wireXPath(store);
wireButtons();
wireOpening();
wireSettings();
wireEarlier();
wireTabs();
wireDividers();
wireTheme(store.state.theme, (theme) => store.update({ theme }));
watchJobs(store);
if (store.state.isExample) actions.openExample();
