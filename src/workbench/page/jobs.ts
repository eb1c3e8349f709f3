// Keeps what is known in step with the input and the mapping. Each job is started anew when what it depends on changes,
// so no outcome of an earlier state ever arrives.
import { byId } from "./dom.ts";
import { Lane } from "./lane.ts";
import { resultOf, type State, type Store } from "./state.ts";

/** Long enough that a word being typed is not marked as a mistake at each letter. */
const TYPING_PAUSE_MS = 120;
/** For the jobs that read the whole input. */
const LONGER_PAUSE_MS = 300;

/** Its worker holds the structure, and so also drafts, edits and completes. */
export const surveyor = new Lane("Reading", byId("structure-progress"));

function watchStructure(store: Store): void {
  store.watch(["input"], async ({ input }) => {
    if (input.files.length === 0) surveyor.cancel();
    else store.update({ structure: await surveyor.run("readStructure", input, undefined) });
  });
  store.watch(["structure", "preview"], async ({ input, structure, mapping }) => {
    const records = resultOf(structure) && resultOf(await surveyor.ask("recordPaths", input, { mapping }));
    if (records && store.state.input === input && String(records) !== String(store.state.records))
      store.update({ records });
  });
  const searcher = new Lane("Searching values", byId("structure-progress"));
  store.watch(["input", "search"], async ({ input, search }) => {
    if (search.trim() === "") searcher.cancel();
    else store.update({ hits: await searcher.run("findValue", input, { text: search.trim() }, LONGER_PAUSE_MS) });
  });
}

function watchRows(store: Store): void {
  const previewer = new Lane("Finding rows", byId("rows-progress"));
  const show = (changes: Partial<State>): void =>
    store.update({ mistake: undefined, inspected: undefined, ...changes });
  store.watch(
    ["input", "mapping", "table", "isPreviewStopped"],
    async ({ input, mapping, table, isPreviewStopped }, before) => {
      previewer.cancel();
      const isEdited = mapping !== before?.mapping;
      if (isEdited) store.update({ saves: [], isPreviewStopped: false });
      if (mapping.trim() === "") return show({ preview: undefined });
      if (isPreviewStopped) return;
      const outcome = await previewer.run("previewTable", input, { mapping, table }, isEdited ? TYPING_PAUSE_MS : 0);
      if ("error" in outcome) store.update({ mistake: outcome.error });
      else show("result" in outcome ? { preview: outcome.result } : { isPreviewStopped: true });
    },
  );

  const inspector = new Lane("Finding the record", byId("rows-progress"));
  store.watch(["inspected"], async ({ input, preview, inspected }) => {
    inspector.cancel();
    store.update({ markup: undefined });
    if (preview === undefined || inspected === undefined || !("row" in inspected)) return;
    const { mapping, table } = preview;
    store.update({ markup: await inspector.run("markupOfRow", input, { mapping, table, index: inspected.row }) });
  });

  const checker = new Lane("Checking", byId("check-progress"));
  store.watch(["input", "mapping"], async ({ input, mapping }) => {
    checker.cancel();
    store.update({ findings: undefined });
    if (input.files.length === 0 || mapping.trim() === "") return;
    store.update({ findings: resultOf(await checker.run("checkMapping", input, { mapping }, LONGER_PAUSE_MS)) });
  });
}

export function watchJobs(store: Store): void {
  watchStructure(store);
  watchRows(store);
  const asker = new Lane("Asking", byId("xpath-progress"));
  store.watch(["question"], async ({ input, question }) => {
    if (question === undefined || input.files.length === 0) asker.cancel();
    else store.update({ answer: await asker.run("answer", input, question) });
  });
}
