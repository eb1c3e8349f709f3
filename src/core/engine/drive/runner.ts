// What one thread does with a unit: it decodes it, runs the job's task on it, and labels the result with the input that
// it came from.

import { type ByteSource, Fault, latin1Text, XmlError } from "../../base/index.ts";
import { explainTrap, type InputRules, type Repair } from "../../xml/index.ts";
import { BROKEN, ELEMENT } from "../../xml/kernel/layout.ts";
import { cutAfter, type Stride } from "../cut/context.ts";
import { UnitDecoder } from "../cut/decoder.ts";
import type { CutPlan } from "../cut/plan.ts";
import { Baton, type Guess } from "../cut/shares.ts";
import type { Unit } from "../cut/units.ts";

/** What a task makes of one unit. */
export interface Result<Value> {
  /** Small, and fit for structured cloning. */
  readonly value: Value;
  /** Large results, as bytes. They may lie in the kernel's memory, and need stay good only until the next unit. */
  readonly buffers?: readonly Uint8Array[];
  /** Ends the run, after the value and the buffers have been handed on. */
  readonly failure?: Error;
}

/** How the results of several whole inputs become one. Their buffers are put end to end, each after its like. */
export interface Joining<Value> {
  admits(value: Value): boolean;
  join(values: readonly Value[]): Value;
}

/** Works on the unit that the decoder holds. */
export interface Task<Value> {
  (): Result<Value> | Promise<Result<Value>>;
  readonly joining?: Joining<Value>;
}

/** Makes a task, once in each thread. It may add observers to the decoder's paths. */
export type TaskMaker<Params, Value> = (params: Params, decoder: UnitDecoder) => Task<Value> | Promise<Task<Value>>;

export type TaskName =
  "arrow" | "convert" | "copy" | "edit" | "parts" | "parquet" | "profile" | "query" | "records" | "rows" | "transform";

/** What goes to each thread. It is plain data. */
export interface Setup<Params> {
  readonly task: TaskName;
  readonly params: Params;
  readonly plan: CutPlan;
  readonly rules: InputRules;
  /** Bad input is always an outcome's failure, never thrown, since other files follow. It may then have no value. */
  readonly skipsBadFiles?: boolean;
}

/** Which input a unit comes from. */
export interface UnitLabel {
  readonly name: string | undefined;
  /** Whether it starts at the first byte of the input. The first unit of a segment may not. */
  readonly opensInput: boolean;
  /** The name of its first root. */
  readonly root?: string;
  /** Given where its documents have roots of several names. */
  readonly roots?: readonly Root[];
  readonly isRejectFile?: boolean;
  /** Where the outcomes of whole inputs with one root were joined: the names of those after the first. */
  readonly laterNames?: readonly (string | undefined)[];
}

export interface Outcome<Value> extends Result<Value> {
  readonly buffers: readonly Uint8Array[];
  readonly unit: UnitLabel & Pick<Unit, "isFirst" | "first">;
  /** The unit's size, and what entities added to it. */
  readonly size: number;
  readonly growth: number;
  readonly repairs: readonly Repair[];
}

/** What came of one unit of a guess. It has no outcome if it was empty or was not proven, or if its task threw. */
export interface ShareResult<Value> {
  readonly number: number;
  readonly outcome?: Outcome<Value>;
  readonly error?: unknown;
}

function labelOf(
  { name, isFirst, first, context }: Unit,
  { root, roots }: Pick<UnitLabel, "root" | "roots"> = {},
  isRejectFile = false,
): Outcome<unknown>["unit"] {
  return {
    name,
    isFirst,
    first,
    root,
    roots,
    isRejectFile,
    opensInput: isFirst && context.line === 1 && context.column === 1,
  };
}

interface DecoderAndTask<Value> {
  readonly decoder: UnitDecoder;
  readonly task: Task<Value>;
}

/** Decodes units and runs the task on them. This is all that a thread does, whether it is a worker or not. */
export class Runner<Params, Value> {
  readonly #setup: Setup<Params>;
  readonly #createTask: TaskMaker<Params, Value>;
  /** Dropped when a unit may have left a wrong state behind. */
  #tools: DecoderAndTask<Value> | undefined;

  constructor(setup: Setup<Params>, createTask: TaskMaker<Params, Value>) {
    this.#setup = setup;
    this.#createTask = createTask;
  }

  /** The size of the kernel's memory, which never shrinks. */
  get memorySize(): number {
    return this.#tools?.decoder.kernel.bytes.length ?? 0;
  }

  async prepare(): Promise<DecoderAndTask<Value>> {
    if (this.#tools !== undefined) return this.#tools;
    const { plan, rules, params } = this.#setup;
    const decoder = new UnitDecoder(plan, rules);
    this.#tools = { decoder, task: await this.#createTask(params, decoder) };
    return this.#tools;
  }

  /** Under `skipsBadFiles` there is none, as each input may be taken back alone. */
  async joining(): Promise<Joining<Value> | undefined> {
    return this.#setup.skipsBadFiles ? undefined : (await this.prepare()).task.joining;
  }

  async run(unit: Unit): Promise<Outcome<Value>> {
    const tools = await this.prepare();
    return this.#outcomeOf(unit, tools, () => tools.decoder.decode(unit));
  }

  /** Runs all of a small input as one unit. Gives nothing if it needs the skim, as one with a fault does. */
  async runWhole(name: string | undefined, bytes: Uint8Array): Promise<Outcome<Value> | undefined> {
    const tools = this.#tools ?? (await this.prepare());
    try {
      if (!tools.decoder.decodeWhole(name, bytes)) return undefined;
    } catch {
      this.#tools = undefined;
      return undefined;
    }
    return this.#outcomeOf(tools.decoder.unit, tools);
  }

  /**
   * Takes the next unit of a guess: reads and tokenizes it, waits until the one before is proven, and only then runs the
   * task. So a task sees true lines, record numbers and positions, and never a unit that is wrong.
   */
  async runShare(guess: Guess, bytes: ByteSource, onLongWait?: () => Promise<void>): Promise<ShareResult<Value>> {
    const baton = new Baton(guess.baton);
    if (baton.isDropped) return { number: baton.claim() };
    const tools = await this.prepare();
    const { decoder } = tools;
    const number = baton.claim();
    let stride: Stride | "empty" | undefined;
    try {
      const share = await decoder.readGuessed(guess, number, bytes);
      if (share === "empty") stride = share;
      else if (share === "found") {
        // A wrong guess may show the task paths that are only text in a comment. So the task is kept only if it is proven.
        this.#tools = undefined;
        stride = decoder.decodeGuessed(guess);
      }
    } catch {
      // If the fault is real, the skim meets it too, and tells of it in its turn.
    }
    if (!(await baton.take(number, onLongWait))) return { number };
    const { proven } = baton;
    if (stride === "empty") baton.pass(number);
    else if (stride?.start !== proven.end) baton.drop();
    else {
      baton.pass(number, stride);
      this.#tools = tools;
      decoder.settle(cutAfter(guess.from, proven), guess.label, guess.isFirst && number === 0);
      return this.#outcomeOf(decoder.unit, tools).then(
        (outcome) => ({ number, outcome }),
        (error: unknown) => ({ number, error }),
      );
    }
    return { number };
  }

  async #outcomeOf(unit: Unit, { decoder, task }: DecoderAndTask<Value>, decode?: () => void): Promise<Outcome<Value>> {
    const size = unit.bytes.length;
    try {
      decode?.();
      const growth = decoder.kernel.call.growth();
      const label = labelOf(unit, rootsOf(decoder), marksRejectFile(unit));
      const { value, buffers = [], failure = decoder.failure } = await task();
      return { value, buffers, failure, unit: label, size, growth, repairs: decoder.repairs };
    } catch (error) {
      this.#tools = undefined;
      const cause = explainTrap(error);
      const failure = cause instanceof Fault ? decoder.text.locate(cause) : cause;
      if (!this.#setup.skipsBadFiles || !(failure instanceof XmlError)) throw failure;
      return { value: undefined as Value, buffers: [], failure, unit: labelOf(unit), size, growth: 0, repairs: [] };
    }
  }
}

/** The documents of a unit whose roots have one name. */
interface Root {
  readonly name: string;
  readonly hasRecords: boolean;
}

function holdsRecord({ tape, roles }: UnitDecoder, root: number): boolean {
  for (let token = root, end = tape.link(root); token < end; token++) {
    const kind = tape.kind(token);
    if (kind === BROKEN || (kind === ELEMENT && roles.byId[tape.path(token).id].kinds.length > 0)) return true;
  }
  return false;
}

/**
 * The unit's first root and, if their names differ, all. An `<error>` among the `<page>`s of one file is noticed by
 * this.
 */
function rootsOf(decoder: UnitDecoder): { root?: string; roots?: Root[] } {
  const { tape, endOwn, plan } = decoder;
  const tokens: number[] = [];
  for (let token = 1; token < endOwn; token++) {
    if (tape.kind(token) !== ELEMENT) continue;
    tokens.push(token);
    token = Math.max(token, tape.link(token));
  }
  const root = tokens.length === 0 ? undefined : tape.path(tokens[0]).name;
  if (plan.kinds.length === 0 || tokens.every((token) => tape.path(token).name === root)) return { root };
  const roots = new Map<string, boolean>();
  for (const token of tokens) {
    const { name } = tape.path(token);
    if (!roots.get(name)) roots.set(name, holdsRecord(decoder, token));
  }
  return { root, roots: Array.from(roots, ([name, hasRecords]) => ({ name, hasRecords })) };
}

/** A cut may fall between the declaration and the mark, and an editor may have added a byte order mark. */
const REJECT_MARK = /^(?:\xef\xbb\xbf)?(?:<\?xml\s[^>]*>)?\s*<\?xmlx-rejects /;
const HEAD_SIZE = 100;

export const marksRejects = (start: Uint8Array): boolean => REJECT_MARK.test(latin1Text(start, 0, HEAD_SIZE));

/** Whether the unit has the mark of a file that `--rejects` wrote, which holds only some records of another. */
export const marksRejectFile = ({ first, bytes }: Unit): boolean => first.offset < HEAD_SIZE && marksRejects(bytes);
