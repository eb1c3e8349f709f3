// Rows from a document in memory, with no waiting. A small and sound one is tokenized once, as a single unit. Any other
// is cut and read as `rows` would, so every error, reject and warning comes from the code that they share.

import { type Disk, Fault, tuning, UsageError, XmlError } from "../../base/index.ts";
import type { Result } from "../../engine/index.ts";
import { UnitCutter, UnitDecoder } from "../../engine/index.ts";
import {
  checkGrowth,
  explainTrap,
  type InputRules,
  inputRules,
  MOST_KEPT,
  mergeRepairs,
  SeenPaths,
} from "../../xml/index.ts";
import { wantsPrefix } from "../audit/missing.ts";
import type { LoadedMapping } from "../mapping/load.ts";
import type { RowsOptions } from "../options.ts";
import type { IngestValue } from "../plan/params.ts";
import type { Prepared } from "../prepare.ts";
import { objectReader } from "../row-objects.ts";
import type { Row } from "../row-types.ts";
import { Ingester } from "../rows/ingest-task.ts";
import { LookupReader } from "../rows/lookup-pass.ts";
import { type Reject, rejectsIn } from "../rows/reject-log.ts";
import { prepareRows } from "../rows.ts";
import { errorOf, IngestRun } from "../run.ts";

type Markup = string | Uint8Array;

const WHOLE = { name: undefined, opensInput: true };

/** What holds WebAssembly memory. It is slow to make, so it is kept from one document to the next. */
interface Tools {
  readonly decoder: UnitDecoder;
  readonly ingester: Ingester;
  readonly cutter: UnitCutter;
  lookups: LookupReader | undefined;
  /** Set while a document's own paths are wanted, for hints. */
  seen?: SeenPaths;
  /** Whether a record has had another inside it. The kernel tells that once for a path, so later documents must remember. */
  hasMetNested?: boolean;
}

/** What has come of one document so far. */
interface Findings {
  readonly rows: Row[];
  readonly rejects: Reject[];
  readonly run: IngestRun;
}

export class MessageReader {
  readonly liveVars: Record<string, string> = Object.create(null);
  readonly #prepared: Prepared;
  readonly #rules: InputRules;
  readonly #rowsIn: ReturnType<typeof objectReader>;
  #tools: Tools | undefined;
  /** Without `onWarning`, only the first document with a path that lacks its prefix is looked into. */
  #hasToldOfPrefix = false;

  constructor(loaded: LoadedMapping, options: RowsOptions, disk: Disk) {
    this.#prepared = prepareRows(loaded, options);
    this.#rowsIn = objectReader(this.#prepared.job.params);
    this.#rules = inputRules(options, disk);
    const [file] = this.#prepared.lookups.files.keys();
    if (file === undefined) return;
    throw new UsageError(`a lookup names the file ${file}, and compile opens none`, "rows(mapping, reader) reads it");
  }

  /** The variables that the mapping uses, with the values that it was prepared with. */
  get vars(): Prepared["vars"] {
    return this.#prepared.vars;
  }

  read(xml: Markup, options: RowsOptions): Row[] {
    const tools = this.#tools ?? this.#createTools();
    let findings: Findings | undefined;
    // The tools are put back unless a failure may have left them in a wrong state.
    this.#tools = undefined;
    try {
      const attachment = this.#lookUp(tools, xml);
      const rows = this.#readAtOnce(tools, xml, attachment, options);
      if (rows !== undefined) {
        this.#keep(tools);
        return rows;
      }
      findings = { rows: [], rejects: [], run: new IngestRun(this.#prepared, options) };
      this.#readUnits(tools, xml, attachment, findings);
      this.#keep(tools);
    } catch (error) {
      if (error instanceof XmlError) this.#keep(tools);
      const cause = explainTrap(error);
      throw cause instanceof Fault ? tools.decoder.text.locate(cause) : cause;
    } finally {
      for (const reject of findings?.rejects ?? []) options.onReject?.(errorOf(reject));
    }
    findings.run.endInput();
    if (options.onWarning !== undefined) findings.run.finish();
    else if (!this.#hasToldOfPrefix && tools.ingester.watchers.some((watcher) => wantsPrefix(watcher?.note))) {
      this.#hasToldOfPrefix = true;
      findings.run.warnOfPrefixes();
    }
    return findings.rows;
  }

  #createTools(): Tools {
    const { params, plan } = this.#prepared.job;
    const decoder = new UnitDecoder(plan, this.#rules);
    const ingester = new Ingester({ ...params, liveVars: this.liveVars }, decoder, undefined);
    const tools: Tools = { decoder, ingester, cutter: new UnitCutter(plan, this.#rules), lookups: undefined };
    decoder.observe({ describe: (path) => tools.seen?.describe(path) ?? 0 });
    return tools;
  }

  #keep(tools: Tools): void {
    const size = tools.decoder.kernel.bytes.length + tools.cutter.memorySize + (tools.lookups?.memorySize ?? 0);
    if (size <= MOST_KEPT) this.#tools = tools;
  }

  #lookUp(tools: Tools, xml: Markup): unknown {
    const { own } = this.#prepared.lookups;
    if (own === undefined) return undefined;
    const reader = tools.lookups ?? new LookupReader(own, this.#rules);
    tools.lookups = undefined;
    reader.readWhole(xml);
    const tables = reader.finish();
    tools.lookups = reader;
    return tables;
  }

  #writeRows(tools: Tools): Required<Pick<Result<IngestValue>, "value" | "buffers">> & Result<IngestValue> {
    const { value, buffers = [], failure = tools.decoder.failure } = tools.ingester.run();
    tools.hasMetNested ||= value.nested.length > 0;
    return { value, buffers, failure };
  }

  /** The fast path. It gives up, with `undefined`, where there is an error, a reject or a warning to tell. */
  #readAtOnce(tools: Tools, xml: Markup, attachment: unknown, options: RowsOptions): Row[] | undefined {
    const { decoder } = tools;
    if (xml.length > tuning.unitSize || !decoder.decodeWhole(undefined, xml, attachment)) return undefined;
    if (decoder.kernel.call.growth() > tuning.unitSize) return undefined;
    if (options.onWarning !== undefined) for (const watcher of tools.ingester.watchers) watcher?.reread(decoder.tape);
    const { value, buffers, failure } = this.#writeRows(tools);
    if (failure !== undefined || value.records.rejected > 0) return undefined;
    if (value.records.read === 0 && !options.allowEmpty) return undefined;
    if (options.onWarning !== undefined) {
      const run = new IngestRun(this.#prepared, options);
      run.add({ value, unit: WHOLE });
      if (tools.hasMetNested || run.warnings().some(({ texts }) => texts.length > 0)) return undefined;
    } else if (!this.#hasToldOfPrefix && value.watches.some(wantsPrefix)) return undefined;
    return [...this.#rowsIn(buffers[0])];
  }

  #readUnits(tools: Tools, xml: Markup, attachment: unknown, { rows, rejects, run }: Findings): void {
    const { tally } = run;
    const { decoder, cutter } = tools;
    // Paths are told of when they are first met, and a hint must not speak of an earlier document.
    const seen = new SeenPaths();
    for (const watcher of tools.ingester.watchers) watcher?.clear();
    decoder.paths.reset();
    tools.seen = seen;
    for (const unit of cutter.readWhole(xml, attachment)) {
      decoder.decode(unit);
      tally.bytes += unit.bytes.length;
      tally.growth += decoder.kernel.call.growth();
      const { value, buffers, failure } = this.#writeRows(tools);
      if (failure === undefined) checkGrowth(tally.growth, tally.bytes, unit.first);
      mergeRepairs(tally.repairs, decoder.repairs);
      run.add({ value: { ...value, seen: seen.take() }, unit: { ...WHOLE, opensInput: unit.isFirst } });
      for (const reject of rejectsIn(buffers[1])) rejects.push(reject);
      if (failure !== undefined) throw failure;
      for (const row of this.#rowsIn(buffers[0])) rows.push(row);
    }
    tools.seen = undefined;
  }
}
