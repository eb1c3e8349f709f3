// The workbench's state, and what each control does to it.

import type { PortableError } from "../../core/base/index.ts";
import { plural } from "../../core/base/index.ts";
import type { PathProfile } from "../../core/discover/index.ts";
import { shellWord } from "../../core/discover/index.ts";
import { sizeText } from "../../core/xml/index.ts";
import type { Input } from "../engine/reading.ts";
import { toast, wireDividers, wireDrop, wireTabs, wireTheme } from "./chrome.ts";
import { button, byId, download, element, notice, problem, warning } from "./dom.ts";
import { MappingEditor } from "./editor.ts";
import { columnEdit, rowsEdit, tablesIn } from "./edits.ts";
import { exampleFile } from "./example.ts";
import { Lane } from "./lane.ts";
import { RowsPane } from "./rows-pane.ts";
import { NO_WORK, restoreWork, saveWork, type Work } from "./saved.ts";
import { StructurePane } from "./structure-pane.ts";
import { askXPath, showXPathAdvice } from "./xpath-pane.ts";

/** Long enough that a word being typed is not marked as a mistake at each letter. */
const TYPING_PAUSE_MS = 120;
const MAPPING_FILE = /\.(ya?ml|json)$/i;
const MOST_FILES_NAMED = 4;

const work = restoreWork();
let files: File[] = [];
let typingTimer: ReturnType<typeof setTimeout> | undefined;
/** The mapping that the rows on show came from. */
let shownMapping = "";

const lanes = {
  structure: new Lane("Reading", byId("structure-progress")),
  rows: new Lane("Finding rows", byId("rows-progress")),
  record: new Lane("Finding the record", byId("rows-progress")),
  export: new Lane("Saving", byId("rows-progress")),
};
const editor = new MappingEditor(byId("editor"), work.mapping, onEdit);
const structure = new StructurePane({ makeRecord, addColumn });
const rows = new RowsPane(markupOfRow);
const tablePicker = byId<HTMLSelectElement>("table");
const filePicker = byId<HTMLInputElement>("files");

const input = (): Input => ({ files, encoding: work.encoding.trim() || undefined, lenient: work.lenient });

function change(changes: Partial<Work>): void {
  if (!saveWork(Object.assign(work, changes)) && "mapping" in changes)
    toast("This browser keeps nothing over a reload: save the mapping.");
  byId("command").textContent = commandText();
}

function commandWith(...output: string[]): string {
  const { encoding, lenient } = input();
  const inputs = work.fileNames.length > 0 ? work.fileNames : ["FILE"];
  const reading = [...(encoding === undefined ? [] : ["--encoding", encoding]), ...(lenient ? ["--lenient"] : [])];
  return ["xmlx", "ingest", work.mappingName, ...inputs, ...reading, ...output].map(shellWord).join(" ");
}

/** It writes the table that is shown. */
function commandText(): string {
  const { table = "rows" } = work;
  return commandWith(...(tablePicker.length > 1 ? ["--table", table] : []), "--out", `${table}.csv`);
}

function showWelcome(): void {
  const title = work.fileNames.length > 0 ? `Open ${work.fileNames[0]} again` : "Drop XML files here";
  const advice =
    work.fileNames.length > 0
      ? "Your mapping was kept. A page cannot open a file by itself."
      : "Plain or gzip, of any size. They are read on this machine, and go nowhere.";
  const open = button("Open files…", () => filePicker.click(), "button.primary");
  structure.showMessage(notice(title, advice, open, button("Try the example", openExample)));
  byId("opened").replaceChildren();
}

function showOpened(): void {
  const names = files.length > MOST_FILES_NAMED ? plural(files.length, "file") : work.fileNames.join(", ");
  const size = sizeText(files.reduce((sum, { size }) => sum + size, 0));
  byId("opened").replaceChildren(element("strong.names", names), element("span.dim", size));
}

async function openFiles(given: readonly File[], isExample = false): Promise<void> {
  const mapping = given.find(({ name }) => MAPPING_FILE.test(name));
  const inputs = given.filter(({ name }) => !MAPPING_FILE.test(name));
  if (mapping !== undefined) {
    editor.replaceAll(await mapping.text());
    change({ mappingName: mapping.name });
  }
  if (inputs.length === 0) return;
  files = inputs;
  if (work.isDraft) editor.replaceAll("");
  change({ fileNames: files.map(({ name }) => name), isExample });
  showOpened();
  await readInput();
}

const openExample = (): Promise<void> => openFiles([exampleFile()], true);

async function readInput(): Promise<void> {
  if (files.length === 0) return;
  editor.paths = [];
  byId<HTMLButtonElement>("redraft").disabled = true;
  structure.showMessage(notice("Reading the structure…", "A mapping shows its rows meanwhile."));
  showXPathAdvice();
  showRows();
  const outcome = await lanes.structure.run("readStructure", input(), undefined);
  if (!("result" in outcome)) {
    const stopped = notice(
      "Stopped",
      "A mapping and XPath work without the structure.",
      button("Read it again", readInput),
    );
    structure.showMessage("error" in outcome ? problem(outcome.error) : stopped);
    return;
  }
  const { profile, repairs } = outcome.result;
  editor.paths = profile.paths;
  structure.showPaths(profile.paths, ...repairs.map(warning));
  byId<HTMLButtonElement>("redraft").disabled = false;
  if (work.isDraft) await draft();
  else markRecords();
}

async function draft(records?: string): Promise<void> {
  const command = commandWith("--out", "data.db");
  const outcome = await lanes.structure.run("draft", input(), { rows: records, command });
  if ("error" in outcome) toast(outcome.error.reason);
  if (!("result" in outcome)) return;
  editor.replaceAll(outcome.result);
  change({ isDraft: true, table: undefined });
}

/** A draft is made anew for the record. What the user has written is kept, and only its `rows` changes. */
async function makeRecord({ path }: PathProfile): Promise<void> {
  const edit = work.isDraft ? undefined : rowsEdit(editor.text, path);
  if (edit === undefined) await draft(path);
  else editor.apply(edit);
  toast(
    edit === undefined
      ? "Drafted for that record. Undo brings the last mapping back."
      : "Changed rows, and kept your columns.",
  );
}

function addColumn(path: PathProfile): void {
  const added = columnEdit(editor.text, path, editor.paths, work.table);
  if (added === undefined) {
    toast("The mapping has no table yet. Make an element the record first.");
    return;
  }
  change({ table: added.table });
  editor.apply(added.edit);
}

function markRecords(): void {
  structure.markRecords(tablesIn(editor.text, editor.paths).map(({ path }) => path));
}

function onEdit(): void {
  change({ mapping: editor.text, isDraft: editor.text.trim() === "" });
  clearTimeout(typingTimer);
  typingTimer = setTimeout(showRows, TYPING_PAUSE_MS);
}

function showMistake(mistake: PortableError | undefined): void {
  editor.mark(mistake);
  const line = mistake && button("", () => editor.goTo(mistake), "button.bad");
  line?.append(
    element("span", mistake?.reason, mistake?.hint && `; ${mistake.hint}`),
    element("span.place", `line ${mistake?.line ?? 1}`),
  );
  byId("mistake").replaceChildren(line ?? "");
}

function showTables(tables: readonly string[], table: string | undefined): void {
  tablePicker.replaceChildren(...tables.map((name) => new Option(name, name, false, name === table)));
  for (const id of ["table", "save-csv", "save-ndjson"])
    byId<HTMLButtonElement>(id).disabled = tables.length === 0 || files.length === 0;
  change({ table });
}

async function showRows(): Promise<void> {
  const mapping = editor.text;
  if (mapping.trim() === "") {
    lanes.rows.cancel();
    showMistake(undefined);
    showTables([], undefined);
    rows.showMessage(
      notice("No rows yet", "They appear here once there is a file and a mapping, and follow each edit."),
    );
    return;
  }
  const outcome = await lanes.rows.run("previewTable", input(), { mapping, table: work.table });
  if (mapping !== editor.text) return;
  showMistake("error" in outcome ? outcome.error : undefined);
  if ("error" in outcome) return rows.markStale();
  if ("isStopped" in outcome) return rows.showMessage(notice("Stopped", undefined, button("Look again", showRows)));
  shownMapping = mapping;
  showTables(outcome.result.tables, outcome.result.table);
  markRecords();
  if (files.length === 0) rows.showMessage(notice("The mapping is sound", "Open a file to see its rows."));
  else rows.showPreview(outcome.result);
}

async function markupOfRow(index: number): Promise<string> {
  const outcome = await lanes.record.run("markupOfRow", input(), {
    mapping: shownMapping,
    table: tablePicker.value,
    index,
  });
  return "result" in outcome ? outcome.result : "error" in outcome ? outcome.error.reason : "Stopped.";
}

async function saveTable(format: "csv" | "ndjson"): Promise<void> {
  const table = tablePicker.value;
  const outcome = await lanes.export.run("exportTable", input(), { mapping: editor.text, table, format });
  if ("result" in outcome) {
    download(outcome.result.file, `${table}.${format}`);
    rows.showWarnings(outcome.result.warnings);
  } else if ("error" in outcome)
    rows.showFailure(problem({ ...outcome.error, reason: `Nothing was saved: ${outcome.error.reason}` }));
}

function startOver(): void {
  files = [];
  for (const lane of Object.values(lanes)) lane.cancel();
  editor.paths = [];
  editor.replaceAll("");
  change(NO_WORK);
  showControls();
  showWelcome();
  showXPathAdvice();
}

function showControls(): void {
  byId<HTMLInputElement>("encoding").value = work.encoding;
  byId<HTMLInputElement>("lenient").checked = work.lenient;
  byId<HTMLInputElement>("xpath").value = work.xpath;
  byId<HTMLButtonElement>("redraft").disabled = true;
}

const saveMapping = (): void => download(new Blob([editor.text]), work.mappingName);

const CLICKS: Record<string, () => unknown> = {
  open: () => filePicker.click(),
  example: openExample,
  clear: startOver,
  redraft: () => draft().then(() => toast("Drafted anew. Undo brings the last mapping back.")),
  "open-mapping": () => byId("mapping-file").click(),
  "save-mapping": saveMapping,
  "save-csv": () => saveTable("csv"),
  "save-ndjson": () => saveTable("ndjson"),
  copy: () =>
    navigator.clipboard.writeText(commandText()).then(
      () => toast("Copied. Save the mapping beside your files to run it."),
      () => getSelection()?.selectAllChildren(byId("command")),
    ),
};

function wireControls(): void {
  for (const [id, run] of Object.entries(CLICKS)) byId(id).addEventListener("click", run);
  for (const picker of [filePicker, byId<HTMLInputElement>("mapping-file")]) {
    picker.addEventListener("change", () => {
      openFiles([...(picker.files ?? [])]);
      // So that the same file can be opened again, once it has changed.
      picker.value = "";
    });
  }
  byId("reading").addEventListener("change", () => {
    change({ encoding: byId<HTMLInputElement>("encoding").value, lenient: byId<HTMLInputElement>("lenient").checked });
    readInput();
  });
  tablePicker.addEventListener("change", () => {
    change({ table: tablePicker.value });
    showRows();
  });
  const xpath = byId<HTMLInputElement>("xpath");
  xpath.addEventListener("input", () => change({ xpath: xpath.value }));
  xpath.addEventListener("keydown", ({ key }) => key === "Enter" && askXPath(input(), xpath.value));
  addEventListener("keydown", (event) => {
    const run = (event.ctrlKey || event.metaKey) && { o: CLICKS.open, s: saveMapping }[event.key];
    if (!run) return;
    event.preventDefault();
    run();
  });
}

wireControls();
wireTabs();
wireDividers();
wireDrop(openFiles);
wireTheme(work.theme, (theme) => change({ theme }));
showControls();
showWelcome();
showXPathAdvice();
if (work.isExample) openExample();
else showRows();
