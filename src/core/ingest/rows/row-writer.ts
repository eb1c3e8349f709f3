// Writes the rows of one match, through the kernel.

import { Fault } from "../../base/index.ts";
import type { UnitDecoder } from "../../engine/index.ts";
import { Misfit } from "../../values/index.ts";
import { DOCUMENT, ELEMENT, HOLDS, NO_TOKEN, UNDECIDED } from "../../xml/kernel/layout.ts";
import {
  compileXPath,
  type Evaluator,
  isNamespaceNode,
  NodeFault,
  type Scope,
  toNodeList,
  type Value,
} from "../../xpath/index.ts";
import { KernelColumn } from "../lookups/kernel-column.ts";
import { Lookups } from "../lookups/lookups.ts";
import { areAlike, variantName } from "../mapping/model.ts";
import type { IngestParams, RowPlaces, TableCounts } from "../plan/params.ts";
import { type Cell, CellReader, sizeOfCell } from "./cells.ts";
import { share } from "./formulas.ts";
import { KERNEL_TYPES, type KernelTable, KernelTables, needsPlaces } from "./kernel-tables.ts";
import { RowCursor } from "./made-rows.ts";

/**
 * The places of some of the unit's own tokens. A database finds a repeated key after the unit has gone, and a pipe
 * cannot be read again, so rows that have a key take their places with them.
 */
function placesOf(decoder: UnitDecoder, tokens: readonly number[]): RowPlaces {
  const indexes = tokens.map((token) => decoder.origins.indexOf(token));
  const positions = new Float64Array(3 * tokens.length);
  // In the order of the input, so that its lines are counted once.
  for (const row of indexes.map((_, row) => row).sort((a, b) => indexes[a] - indexes[b])) {
    const { line, column, offset } = decoder.positionAt(indexes[row]);
    positions[3 * row] = line;
    positions[3 * row + 1] = column;
    positions[3 * row + 2] = offset;
  }
  return { file: decoder.unit.name, positions };
}

/** A fault in a value, at a token of the input. */
export class RowFault extends Fault {
  readonly token: number;

  constructor({ code, hint }: Fault, message: string, token: number) {
    super(code, message, { hint });
    this.token = token;
  }
}

/** What is noted of a table's rows, in the order of its output, whichever variant wrote them. */
interface RowNotes {
  readonly variants: readonly KernelTable[];
  /** How many rows it has. It is right only if `listsParents`, as only then all of them pass through the host. */
  count: number;
  parents: number[];
  /** The token of each row, if their places are needed. */
  readonly tokens: number[] | undefined;
}

/** The host's side of a table. */
interface HostTable {
  readonly cells: readonly CellReader[];
  /** Finds the rows of a child table. */
  readonly rows: Evaluator | undefined;
  /** Finds the parts of a row, where `split` is a path. */
  readonly parts: Evaluator | undefined;
  /** How many rows the current parent row has. */
  size: number;
  /** `$depth` for its current row. */
  depth: number;
  readonly notes: RowNotes;
  /** The table whose latest row `parents` notes: the parent, or for markers the one that they delete from. */
  readonly follows: RowNotes | undefined;
}

const NO_COUNTS: TableCounts = { rows: 0, filled: [], unfit: [], hasMatched: [], rowPath: undefined };

/** Gives the depth of each of some elements among them, if it is asked in document order. */
export class Nesting {
  readonly #ends: number[] = [];

  depthOf(start: number, end: number): number {
    while (this.#ends.length > 0 && this.#ends[this.#ends.length - 1] < start) this.#ends.pop();
    return this.#ends.push(end);
  }
}

/** Writes rows. The kernel leads, and calls back for each cell or child table that it cannot fill by itself. */
export class RowWriter {
  readonly cursor: RowCursor;
  readonly scope: Scope;
  readonly lookups: Lookups;
  readonly #decoder: UnitDecoder;
  readonly #kernelTables: KernelTables;
  readonly #hosts: readonly HostTable[];
  readonly #notes: readonly RowNotes[];
  readonly #listsParents: boolean;
  /** The cell readers whose counts have to be taken back with a record. */
  readonly #lenient: readonly CellReader[];
  /** By slot. */
  readonly #lookingUp: readonly (KernelColumn | undefined)[];
  /** By slot, those of the shared terms of formulas. */
  readonly #shared: Evaluator[] = [];
  #unfitAtMark: number[] = [];
  /** What `$parent` stands for. */
  #parentRow = -1;
  /** The table of the latest cell of this unit. */
  #filling: KernelTable | undefined;
  /** Why the kernel was stopped, until it has returned. */
  #failure: Fault | undefined;

  constructor(decoder: UnitDecoder, params: IngestParams) {
    const { tape, kernel, paths, roles } = decoder;
    this.#decoder = decoder;
    this.#listsParents = params.listsParents;
    this.cursor = new RowCursor(tape, paths, decoder.rules);
    this.lookups = new Lookups(params.lookups);
    const variables = { get: (name: string) => this.#variable(name) };
    const offsetOf = (ancestor: number) => this.#ancestorOffset(ancestor);
    this.scope = { cursor: this.cursor, current: 0, variables, lookups: this.lookups, offsetOf };
    this.#kernelTables = new KernelTables(kernel, roles, params);
    decoder.observe(this.#kernelTables);
    const { tables } = this.#kernelTables;
    const notes: RowNotes[] = [];
    for (const { laid } of tables) {
      const variants = tables.filter((other) => areAlike(other.laid, laid));
      const tokens = needsPlaces(params, laid) ? [] : undefined;
      notes.push(notes[variants[0].laid.id] ?? { variants, count: 0, parents: [], tokens });
    }
    this.#notes = [...new Set(notes)];
    this.#hosts = tables.map(({ laid, parent, laid: { columns, namespaces, withNested, expression } }) => {
      const followed = parent ?? tables.find((other) => other.laid.name === laid.deletesFrom);
      return {
        cells: columns.map((column) => new CellReader(column, tape, namespaces, params.capacity, params.liveVars)),
        rows: expression && compileXPath(withNested ?? expression, { namespaces, careful: true }),
        parts: laid.split?.path && compileXPath(laid.split.path, { namespaces, careful: true }),
        size: 1,
        depth: 1,
        notes: notes[laid.id],
        follows: params.listsParents && followed ? notes[followed.laid.id] : undefined,
      };
    });
    this.#lenient = this.#kernelTables.tables.flatMap(({ laid }) =>
      this.#hosts[laid.id].cells.filter((_, i) => laid.columns[i].options.lenient),
    );
    kernel.host.writeCell = (slot, row, position) => this.#fill(slot, row, position);
    this.#lookingUp = this.#kernelTables.slots.map((slot) => {
      const column = "column" in slot ? slot.table.laid.columns[slot.column] : undefined;
      return column?.lookup === undefined
        ? undefined
        : new KernelColumn(this.lookups.named(column.lookup), tape, column);
    });
    kernel.host.lookUp = (slot, token, start, end, to) =>
      (this.#lookingUp[slot] as KernelColumn).copy(token, start, end, to);
  }

  clear(): void {
    this.#filling = undefined;
    this.scope.settled = { end: this.#decoder.tape.count };
    this.#decoder.kernel.call.clearRows();
    for (const notes of this.#notes) {
      notes.count = 0;
      notes.parents = [];
      notes.tokens?.splice(0);
    }
    for (const cell of this.#lenient) cell.unfit = 0;
    for (const column of this.#lookingUp) column?.clear();
  }

  mark(): void {
    this.#decoder.kernel.call.markRows();
    this.lookups.mark();
    if (this.#lenient.length > 0) this.#unfitAtMark = this.#lenient.map(({ unfit }) => unfit);
  }

  /** Takes back all that was written since the mark. */
  rollBack(): void {
    const { call } = this.#decoder.kernel;
    call.rollBackRows();
    this.lookups.rollBack();
    call.nextEpoch();
    this.#lenient.forEach((cell, i) => {
      cell.unfit = this.#unfitAtMark[i];
    });
    for (const notes of this.#notes) {
      notes.count = notes.variants.reduce((sum, { address }) => sum + call.rowCountOf(address), 0);
      notes.parents.splice(notes.count);
      notes.tokens?.splice(notes.count);
    }
  }

  /** Sets `$depth` for the next match of a recursive top table. */
  setDepth(id: number, depth: number): void {
    this.#hosts[id].depth = depth;
  }

  /**
   * Writes the rows of one match of a table's `rows`: of a group, from `first` to `last`. Their positions count on from
   * `before`, and it writes no more than `most`. Gives how many it wrote.
   */
  writeMatch(id: number, first: number, last: number, before: number, most = Number.POSITIVE_INFINITY): number {
    const table = this.#kernelTables.tables[id];
    const { isGroup, split } = table.laid;
    if (!isGroup && split === undefined) {
      this.#writeRow(table, first, before + 1);
      return 1;
    }
    let count = 0;
    const write = (row: number): void => {
      if (count < most) this.#writeRow(table, row, before + ++count);
    };
    const fanOut = (row: number): void => {
      if (split?.path !== undefined) this.#withParts(table, row, write);
      else if (split !== undefined) this.cursor.withSplit(row, split.names, write);
      if (split === undefined || (split.keepsEmpty && count === 0)) write(row);
    };
    if (isGroup) this.cursor.withGroup(first, last, fanOut);
    else fanOut(first);
    return count;
  }

  /** The kernel's verdict on a match of a top table's `rows`, if it can tell. */
  judge(id: number, element: number): boolean | undefined {
    const { condition } = this.#kernelTables.tables[id];
    const verdict = condition ? this.#decoder.kernel.call.judge(condition, element) : UNDECIDED;
    return verdict === UNDECIDED ? undefined : verdict === HOLDS;
  }

  /** As `writeMatch`, but it may give the fault in place of throwing it, which is quicker where many records are bad. */
  tryMatch(id: number, first: number, last: number, before: number, most: number): number | Fault {
    const table = this.#kernelTables.tables[id];
    if (table.laid.isGroup || table.laid.split !== undefined) return this.writeMatch(id, first, last, before, most);
    return this.#tryRow(table, first, before + 1) ?? 1;
  }

  /** How many top tables, from this one on, have predicates that the kernel sees an element fail. */
  countRefusals(id: number, element: number): number {
    const { condition } = this.#kernelTables.tables[id];
    return condition ? this.#decoder.kernel.call.countFailures(condition, element) : 0;
  }

  /**
   * Lets the kernel judge and write a record and the like siblings after it, each as one row. Gives the last that it
   * dealt with, how many those were and how many became rows; or nothing if the host has to see this record.
   */
  writeRun(id: number, first: number, before: number): { last: number; length: number; rows: number } | undefined {
    const table = this.#kernelTables.tables[id];
    const { address, condition } = table;
    const { tape, endOwn, kernel } = this.#decoder;
    if (condition === undefined || this.#listsParents || this.#hosts[id].notes.tokens !== undefined) return undefined;
    const rowsBefore = kernel.call.rowCountOf(address);
    const last = kernel.call.writeRun(address, condition, first, endOwn, before);
    if (this.#failure !== undefined) throw this.#takeFailure();
    if (last === NO_TOKEN) return undefined;
    const rows = kernel.call.rowCountOf(address) - rowsBefore;
    if (rows > 0) table.rowPath ??= `/${tape.path(first).below(0)}`;
    return { last, length: kernel.call.runLength(), rows };
  }

  #withParts({ laid }: KernelTable, row: number, use: (row: number) => void): void {
    try {
      this.scope.current = row;
      const parts = toNodeList((this.#hosts[laid.id].parts as Evaluator)(this.scope, row, 1, 1), "split");
      this.cursor.withParts(row, parts, use);
    } catch (error) {
      throw this.blame(error, `split of ${laid.name}`, row);
    }
  }

  counts(): TableCounts[] {
    const { call } = this.#decoder.kernel;
    return this.#kernelTables.tables.map(({ laid, address, columns, rowPath }) => {
      const { cells, notes, follows } = this.#hosts[laid.id];
      const [rows, isFirst] = [call.rowCountOf(address), notes.variants[0].laid === laid];
      // Most variants have nothing to say of a unit.
      if (rows === 0 && !isFirst) return NO_COUNTS;
      return {
        rows,
        filled: columns.map((column) => call.filledCountOf(column)),
        unfit: cells.map(({ unfit }) => unfit),
        hasMatched: columns.map((column, i) => call.hasMatched(column) === 1 || laid.columns[i].copies !== undefined),
        rowPath,
        parents: isFirst ? follows && notes.parents : undefined,
        places: isFirst ? notes.tokens && placesOf(this.#decoder, notes.tokens) : undefined,
      };
    });
  }

  /** The rows of each output, in the kernel's memory. */
  outputs(): Uint8Array[] {
    return this.#kernelTables.outputs.map((output) => this.#decoder.kernel.contents(output));
  }

  /** Any Fault as one at a node, with the name of what was being worked out. */
  blame(error: unknown, subject: string, node: number): unknown {
    if (!(error instanceof Fault) || error instanceof RowFault) return error;
    return new RowFault(error, `${subject}: ${error.message}`, this.cursor.originalOf(Math.floor(node)));
  }

  /** A header has no place in this unit, so a row that is made of one takes that of its parent row. */
  #ownToken(table: KernelTable, row: number): number {
    const token = this.cursor.originalOf(Math.floor(row));
    if (token >= this.#decoder.firstOwn || table.parent === undefined) return token;
    return this.#ownToken(table.parent, this.#decoder.kernel.call.rowOf(table.parent.address));
  }

  #variable(name: string): Value {
    const decoder = this.#decoder;
    if (name === "file") return decoder.unit.name ?? "";
    if (name === "depth") return this.#depthAt(this.#filling as KernelTable);
    if (name === "parent") return [this.#parentRow];
    const row = Math.floor(this.scope.current);
    const token = this.cursor.originalOf(row);
    if (name === "offset") return this.#offsetOf(token) + this.cursor.distanceInText(row);
    // A header has no place in this unit, so a row that is made of one takes the line of its record.
    let top = this.#filling;
    while (top?.parent !== undefined) top = top.parent;
    const isChild = top !== undefined && top !== this.#filling;
    const record = isChild ? this.cursor.originalOf(decoder.kernel.call.rowOf((top as KernelTable).address)) : 0;
    return decoder.positionOf(Math.max(token, record)).line;
  }

  #ancestorOffset(node: number): number | undefined {
    const { tape, firstOwn, openAtStart, unit } = this.#decoder;
    const [token, row] = [node, this.scope.current].map((each) => this.cursor.originalOf(Math.floor(each)));
    if (tape.kind(token) === DOCUMENT) return undefined;
    if (!Number.isInteger(node) || tape.kind(token) !== ELEMENT || token > row || tape.link(token) < row)
      throw new Fault("out-of-reach", "offset() takes only the row or an element around it, as in offset(..)");
    return token < firstOwn ? unit.context.ancestors[openAtStart.indexOf(token)].offset : this.#offsetOf(token);
  }

  #offsetOf(token: number): number {
    const decoder = this.#decoder;
    const { origins, text } = decoder;
    const index = origins.indexOf(token);
    return text.encoding.family === "utf-8" ? text.offsetAt(index) : decoder.positionAt(index).offset;
  }

  #writeRow(table: KernelTable, row: number, position: number): void {
    const fault = this.#tryRow(table, row, position);
    if (fault !== undefined) throw fault;
  }

  #tryRow(table: KernelTable, row: number, position: number): Fault | undefined {
    const { tape, kernel } = this.#decoder;
    if (position > 1 && table.laid.isOne) {
      const fault = new Fault("several-matches", `${table.laid.rows} has a second match, and the table has one: true`, {
        hint: "remove one: true, or pick a match with a predicate such as [1]",
      });
      throw this.blame(fault, `table ${table.laid.name}`, this.#ownToken(table, row));
    }
    table.rowPath ??= `/${tape.path(row).below(0)}`;
    const { follows, notes } = this.#hosts[table.laid.id];
    if (follows !== undefined) notes.parents.push(follows.count - 1);
    notes.count++;
    notes.tokens?.push(this.#ownToken(table, row));
    kernel.call.writeRow(table.address, row, position);
    return this.#takeFailure();
  }

  #takeFailure(): Fault | undefined {
    const failure = this.#failure;
    this.#failure = undefined;
    return failure;
  }

  /** Gives false for a bad value, which stops the kernel. */
  #fill(id: number, row: number, position: number): boolean {
    const { call } = this.#decoder.kernel;
    const slot = this.#kernelTables.slots[id];
    const { table } = slot;
    const { cells, size } = this.#hosts[table.laid.id];
    this.scope.current = row;
    this.#filling = table;
    if ("child" in slot) {
      this.#parentRow = row;
      this.#writeChildren(slot.child, row, position, size);
      return true;
    }
    if ("shared" in slot) {
      this.#shared[id] ??= compileXPath(slot.shared, { namespaces: table.laid.namespaces, careful: true });
      share(this.#decoder.tape, slot.term, () => this.#shared[id](this.scope, row, position, size));
      return true;
    }
    const reader = cells[slot.column];
    const { name, options } = table.laid.columns[slot.column];
    if (table.parent !== undefined) this.#parentRow = call.rowOf(table.parent.address);
    let error: unknown;
    try {
      const cell = reader.cell(this.scope, row, position, size);
      if (!(cell instanceof Misfit)) {
        this.#writeCell(table.output, KERNEL_TYPES[options.type ?? "string"], cell);
        const isFilled = typeof cell === "string" || (cell !== null && sizeOfCell(cell) > 0);
        call.noteCell(table.columns[slot.column], reader.hasMatched, isFilled);
        return true;
      }
      error = cell.toFault();
    } catch (thrown) {
      error = thrown;
    }
    call.noteCell(table.columns[slot.column], reader.hasMatched, false);
    const subject = `column ${name}${table.parent === undefined ? "" : ` of ${table.laid.name}`}`;
    const node = error instanceof NodeFault ? error.node : reader.node;
    const variant = variantName(table.laid);
    // A header has no place in this unit, and the row is what fails.
    const blamed = this.blame(
      error,
      variant === undefined ? subject : `${subject} in the variant ${variant}`,
      node < this.#decoder.firstOwn || node < row ? row : node,
    );
    if (!(blamed instanceof Fault)) throw blamed;
    this.#failure = blamed;
    return false;
  }

  /** The depth of the current row of the nearest recursive table. */
  #depthAt({ laid, parent }: KernelTable): number {
    return laid.isRecursive || parent === undefined ? this.#hosts[laid.id].depth : this.#depthAt(parent);
  }

  #writeCell(output: number, type: number, cell: Cell): void {
    const { kernel } = this.#decoder;
    if (cell === null) {
      kernel.call.writeNull(output);
    } else if (typeof cell === "string") {
      const start = kernel.scratch(3 * cell.length);
      kernel.call.writeValue(output, type, start, kernel.write(cell, start));
    } else if (cell instanceof Map) {
      kernel.call.beginMap(output);
      for (const [key, item] of cell) {
        const start = kernel.scratch(3 * key.length);
        kernel.call.writeMapKey(output, start, kernel.write(key, start));
        this.#writeCell(output, type, item);
      }
      kernel.call.endMap(output);
    } else {
      kernel.call.beginList(output);
      for (const item of cell) this.#writeCell(output, type, item);
      kernel.call.endList(output);
    }
  }

  #writeChildren(child: KernelTable, row: number, position: number, size: number): void {
    const { id, name, isGroup, isRecursive } = child.laid;
    const host = this.#hosts[id];
    let matches: number[];
    try {
      matches = toNodeList((host.rows as Evaluator)(this.scope, row, position, size), "rows");
      const isRow = (node: number): boolean =>
        !isNamespaceNode(node) && (!(isGroup || isRecursive) || this.#decoder.tape.kind(node) === ELEMENT);
      if (!matches.every(isRow)) throw new Fault("not-nodes", "it selects something that is not an element");
    } catch (error) {
      throw this.blame(error, `rows of ${name}`, row);
    }
    host.size = matches.length;
    const heads = isGroup ? new Set(matches) : undefined;
    const nesting = isRecursive ? new Nesting() : undefined;
    let count = 0;
    for (const match of matches) {
      if (nesting !== undefined) host.depth = nesting.depthOf(match, this.#decoder.tape.link(match));
      const last = heads === undefined ? match : this.cursor.lastOfGroup(match, (element) => heads.has(element));
      count += this.writeMatch(id, match, last, count);
    }
  }
}
