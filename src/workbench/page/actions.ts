// What each control does to the state.
import { messageOf, plural } from "../../core/base/index.ts";
import { listed } from "../../core/discover/index.ts";
import type { Input } from "../engine/reading.ts";
import type { SaveStyle } from "../engine/saving.ts";
import { commandOf, commandWith, fingerprint, mappingFileName, outputName } from "./command.ts";
import { byId, download, toast } from "./dom.ts";
import { exampleFile } from "./example.ts";
import { surveyor } from "./jobs.ts";
import { Lane } from "./lane.ts";
import { namesFile, type Picked, pickedFile, sortedByKind, type TextFile } from "./opening.ts";
import { Keeper } from "./saved.ts";
import {
  type EarlierMapping,
  NO_INPUT,
  NO_WORK,
  NOTHING_KNOWN,
  type Outcome,
  resultOf,
  type State,
  type Store,
  shownTable,
} from "./state.ts";

const WAY_BACK = "Undo brings the last mapping back.";
const NO_MAPPING = { mapping: "", isDraft: true, table: undefined } as const;

/** The state with another input, or another way to read it, of which nothing is known yet. */
function withInput(state: State, { files, beside }: Pick<Input, "files" | "beside">): State {
  const dtd = beside.findLast(({ name }) => /\.dtd$/i.test(name))?.name;
  const input = { files, beside, dtd, encoding: state.encoding.trim() || undefined, lenient: state.lenient };
  return { ...state, ...NOTHING_KNOWN, input, undone: undefined };
}

/** The same files, as after a reload, keep their mapping and their encoding. Others keep only what the user has written. */
function withFiles(state: State, inputs: readonly Picked[], isExample: boolean): State {
  const fileNames = inputs.map(({ name }) => name);
  const inputSize = inputs.flatMap(({ files }) => files).reduce((sum, { size }) => sum + size, 0);
  const isSame = String(fileNames) === String(state.fileNames) && inputSize === (state.inputSize ?? inputSize);
  const reset = isSame ? {} : { encoding: "", lenient: false, ...(state.isDraft && NO_MAPPING) };
  return { ...state, ...reset, fileNames, inputSize, isExample };
}

const draftCommand = (state: State): string => commandWith(state, "THIS_FILE", ["--out", "data.db"]);

export class Actions {
  readonly #store: Store;
  readonly #keeper: Keeper;
  readonly #saver = new Lane("Saving", byId("rows-progress"));
  /** Changes of the mapping take their turns, and so do saves. */
  #lastEdit = Promise.resolve();
  #lastSave = Promise.resolve();
  /** The names of the mappings and the example that this page has saved. */
  readonly #savedNames = new Set<string>();

  constructor(store: Store) {
    this.#store = store;
    this.#keeper = new Keeper(store, () => toast("This browser keeps nothing over a reload: save the mapping."));
    store.watch(["structure"], ({ structure, mapping }) => {
      if (resultOf(structure) !== undefined && mapping.trim() === "")
        this.#draft((state) => state.mapping.trim() === "");
    });
  }

  async open(picking: readonly Picked[] | Promise<readonly Picked[]>, isExample = false): Promise<void> {
    try {
      await this.#open(await picking, isExample);
    } catch (error) {
      toast(error instanceof DOMException ? "That cannot be read. It may have moved, or be locked." : messageOf(error));
    }
  }

  openExample(): Promise<void> {
    return this.open([pickedFile(exampleFile())], true);
  }

  /** Whatever its name, and whatever it holds. */
  async openMapping(file: File): Promise<void> {
    const opened = { name: file.name, text: await file.text() };
    if (/\.json$/i.test(file.name) && !(await this.#isMapping(opened)))
      toast(`${file.name} is not a mapping, so yours stays.`);
    else this.#store.update(this.#takeMapping(opened));
  }

  readAgain(changes: Partial<Pick<State, "encoding" | "lenient">> = {}): void {
    const { state } = this.#store;
    this.#store.update(withInput({ ...state, ...changes, ...(state.isDraft && NO_MAPPING) }, state.input));
  }

  type(mapping: string): void {
    this.#store.update({ mapping, isDraft: mapping.trim() === "" });
  }

  search(search: string): void {
    this.#store.update({ search, hits: undefined, searchFolds: new Map() });
  }

  draftAnew(): void {
    this.#draft(() => true, `Drafted anew. ${WAY_BACK}`);
  }

  makeRecord(path: string): void {
    this.#edit(
      (state) =>
        surveyor.ask("makeRecord", state.input, {
          path,
          mapping: state.mapping,
          draft: state.draft,
          command: draftCommand(state),
        }),
      ({ mapping, draft, kept, leftOut }) => {
        this.#keeper.setAside();
        this.#store.update({ mapping, draft, isDraft: false, table: undefined });
        const own = kept.length > 0 ? `, with ${plural(kept.length, "column")} of yours` : "";
        const misfits = leftOut.length > 0 ? ` What does not fit is a comment now: ${listed(leftOut)}.` : "";
        toast(`Drafted for that record${own}.${misfits} ${WAY_BACK}`);
      },
    );
  }

  addColumn(path: string): void {
    this.#edit(
      (state) => surveyor.ask("addColumn", state.input, { path, mapping: state.mapping, shown: shownTable(state) }),
      (added) => this.#store.update({ mapping: added.mapping, isDraft: false, table: added.table, addedColumn: added }),
    );
  }

  bringBack({ mapping, mappingName, draft }: EarlierMapping): void {
    this.#keeper.setAside();
    this.#store.update({ mapping, mappingName, draft, openedVersion: undefined, isDraft: false, table: undefined });
  }

  forgetEarlier(): void {
    if (confirm("Forget all the earlier mappings that this browser has kept?")) this.#keeper.forgetEarlier();
  }

  startOver(): void {
    const { state } = this.#store;
    const hasWork = state.mapping !== "" || state.fileNames.length > 0;
    this.#keeper.setAside();
    this.#saver.stop();
    const undone = hasWork ? state : state.undone;
    this.#store.update({ ...NO_WORK, ...NOTHING_KNOWN, theme: state.theme, input: NO_INPUT, undone });
  }

  undoStartOver(): void {
    const { undone, earlier, theme } = this.#store.state;
    this.#keeper.setAside();
    if (undone !== undefined) this.#store.update(withInput({ ...undone, earlier, theme }, undone.input));
  }

  /** The example is on no disk, so it goes along. */
  saveMapping(): void {
    const { state } = this.#store;
    this.#download(new File([state.mapping], mappingFileName(state)));
    if (state.isExample && !this.#savedNames.has(state.fileNames[0])) this.#download(exampleFile());
  }

  async copyCommand(): Promise<void> {
    const { state } = this.#store;
    const name = mappingFileName(state);
    const isOnDisk = this.#savedNames.has(name) || (name === state.mappingName && !state.isExample);
    const copying = navigator.clipboard?.writeText(commandOf(state)) ?? Promise.reject();
    if (!isOnDisk && state.mapping !== "") this.saveMapping();
    await copying.then(
      () => toast(`Copied. Run it where ${name} and your files are.`),
      () => getSelection()?.selectAllChildren(byId("command")),
    );
  }

  /** What is saved is the state at the click, even if the job has to wait for another. */
  saveTables(format: SaveStyle["format"]): void {
    this.#store.update({ format });
    const { state } = this.#store;
    const { input, mapping, semicolon, bom } = state;
    const name = outputName(state);
    this.#lastSave = this.#lastSave.then(async () => {
      const ended = await this.#saver.run("saveTables", input, {
        mapping,
        table: shownTable(state),
        format,
        semicolon,
        bom,
      });
      if ("isStopped" in ended) return toast(`Stopped. ${name} was not saved.`);
      const outcome = "result" in ended ? ended.result : { failure: ended.error };
      if ("file" in outcome) download(outcome.file, name);
      const warned =
        "file" in outcome && outcome.warnings.length > 0 ? `, with ${plural(outcome.warnings.length, "warning")}` : "";
      toast("file" in outcome ? `Saved ${name}${warned}.` : `${name} was not saved: ${outcome.failure.reason}`);
      const now = this.#store.state;
      if (now.input === input && now.mapping === mapping)
        this.#store.update({ saves: [{ name, outcome }, ...now.saves.filter((save) => save.name !== name)] });
    });
  }

  #download(file: File): void {
    download(file, file.name);
    this.#savedNames.add(file.name);
  }

  async #isMapping({ text }: TextFile): Promise<boolean> {
    return resultOf(await surveyor.ask("isMapping", NO_INPUT, { text })) === true;
  }

  #takeMapping({ name, text }: TextFile): Partial<State> {
    this.#keeper.setAside();
    const mapping = text.replace(/\r\n?/g, "\n");
    return { mapping, mappingName: name, openedVersion: fingerprint(mapping), isDraft: false, table: undefined };
  }

  async #open(picked: readonly Picked[], isExample: boolean): Promise<void> {
    const { inputs, texts, beside: others } = await sortedByKind(picked);
    const empty = inputs.find(({ files }) => files.length === 0);
    if (empty !== undefined) return toast(`The folder ${empty.name} holds no XML files.`);
    // A file that a mapping extends, or has for a variant, does not take that mapping's place.
    const namers = [...texts.map(({ text }) => text), this.#store.state.mapping];
    const bases = texts.filter(({ name }) => namers.some((text) => namesFile(text, name)));
    let mapping: TextFile | undefined;
    for (const each of texts.filter((text) => !bases.includes(text))) {
      if (await this.#isMapping(each)) mapping ??= each;
      else toast(`${each.name} is neither XML nor a mapping, so it was left out.`);
    }
    if (mapping !== undefined) this.#store.update(this.#takeMapping(mapping));
    const added = [...others, ...bases.map(({ name, text }) => new File([text], name))];
    if (inputs.length + added.length === 0) return;
    if (inputs.length === 0 && mapping === undefined)
      toast(`Opened ${listed(added.map(({ name }) => name))}, beside the XML.`);
    const before = this.#store.state;
    const isReplaced = ({ name }: File): boolean =>
      added.some((file) => file.name === name) || (inputs.length > 0 && /\.dtd$/i.test(name));
    const beside = [...before.input.beside.filter((file) => !isReplaced(file)), ...added];
    if (inputs.length === 0) this.#store.update(withInput(before, { files: before.input.files, beside }));
    else
      this.#store.update(
        withInput(withFiles(before, inputs, isExample), { files: inputs.flatMap(({ files }) => files), beside }),
      );
  }

  #draft(isWanted: (state: State) => boolean, news?: string): void {
    this.#edit(
      (state) => surveyor.ask("draft", state.input, { command: draftCommand(state) }),
      (draft) => {
        if (!isWanted(this.#store.state)) return;
        this.#keeper.setAside();
        const name = { mappingName: NO_WORK.mappingName, openedVersion: undefined };
        this.#store.update({ ...name, mapping: draft, draft, isDraft: true, table: undefined });
        if (news !== undefined) toast(news);
      },
    );
  }

  /** The worker changes a copy of the text. If the user has typed meanwhile, it starts again from the new text. */
  #edit<Result>(order: (state: State) => Promise<Outcome<Result>>, apply: (result: Result) => void): void {
    const { input } = this.#store.state;
    this.#lastEdit = this.#lastEdit.then(async () => {
      for (let { state } = this.#store; state.input === input; state = this.#store.state) {
        const outcome = await order(state);
        if (this.#store.state.input !== input || this.#store.state.mapping !== state.mapping) continue;
        if ("result" in outcome) apply(outcome.result);
        else if ("error" in outcome) toast(outcome.error.reason);
        return;
      }
    });
  }
}
