// `convert` into a database keeps to the draft that made its tables, whatever a later input would draft. In this
// folder, "tonight" is the input of the present run, and "kept" is what an earlier run stored.
import { option, quote, RunError } from "../../../base/index.ts";
import { type HeldTable, type Mapping, type OutputOptions, type SinkTable, upserts } from "../../../ingest/index.ts";
import { joinPrefixes } from "../../profile/prefixes.ts";
import type { Survey } from "../../profile/survey.ts";
import { finishedDraft, mappingOf, preventLosses } from "../draft.ts";
import { allTables, type Draft, fillOf } from "../tables.ts";
import { listed } from "../words.ts";
import { additionsTo, recordsOf } from "./additions.ts";
import { type KeptDraft, type KeptTable, keptTableOf, namedTables, storedDrafts, withComments } from "./comments.ts";
import { extendDraft } from "./extend.ts";

interface LoadRequest extends Pick<OutputOptions, "ifExists" | "addColumns"> {
  readonly rows?: string;
  readonly table?: string;
}

export interface DraftedLoad {
  readonly mapping: Mapping;
  /** What is drafted tonight: everything, or only what a stored draft lacked. */
  readonly drafted: Draft;
  /** Whether it keeps to a stored draft. A path that even its additions do not read then fails the run. */
  readonly isKept: boolean;
  /** Adds the comments that store the draft. */
  readonly describe: (outputs: readonly SinkTable[]) => readonly SinkTable[];
}

const OWN_MAPPING = "write a mapping with xmlx infer, and load it with xmlx ingest";

function firstDraft(tonight: Draft, { top }: Survey, { rows }: LoadRequest): KeptDraft {
  // A path that some rows lack may be missing from a whole later input, which must not fail that run.
  for (const table of allTables(tonight.tops)) {
    if (fillOf(table.steps) < 1) table.optional = true;
    for (const { steps, mapping } of table.columns) if (fillOf(steps) < 1) mapping.optional = true;
  }
  const { all, split, tops, namespaces } = tonight;
  const roots = [...new Set(top.elements.map(({ localName }) => localName))];
  const tables = tops.map((table) => [table.name, keptTableOf(mappingOf({ ...tonight, tops: [table] }))]);
  return { origin: { name: tops[0].name, roots, all, rows, split }, namespaces, tables: Object.fromEntries(tables) };
}

const mappingFrom = ({ namespaces, tables }: KeptDraft): Mapping => ({ namespaces, tables: written(tables) });

function written(tables: KeptDraft["tables"]): Record<string, Mapping> {
  const entries = Object.entries(tables).map(([name, { key, columns, tables, ...own }]) => {
    const parts = Object.entries({ key, columns, tables: written(tables) });
    return [name, { ...own, ...Object.fromEntries(parts.filter(([, part]) => Object.keys(part).length > 0)) }];
  });
  return Object.fromEntries(entries);
}

/** The stored draft that this input belongs to. A database may hold the drafts of several feeds. */
function draftFor(stored: readonly KeptDraft[], fresh: KeptDraft, survey: Survey): KeptDraft | undefined {
  const { top } = joinPrefixes(survey.top);
  const { all, rows, split, roots } = fresh.origin;
  const found = (draft: KeptDraft): number =>
    Object.values(draft.tables).filter((table) => recordsOf(draft, table, top).length > 0).length;
  const isEmpty = top.elements.every(({ elements }) => elements.length === 0);
  const [same] = stored
    .filter(({ origin }) => origin.all === all && origin.rows === rows && origin.split === split)
    .filter((draft) => rows !== undefined || draft.origin.roots.some((root) => roots.includes(root)))
    .filter((draft) => rows !== undefined || isEmpty || found(draft) > 0)
    .sort((a, b) => found(b) - found(a));
  if (same !== undefined) return same;
  // No draft has these options and this root, but one may have a table of the name that we would create.
  const names = namedTables(fresh.tables).map(([name]) => name);
  for (const draft of stored) {
    const [name] = namedTables(draft.tables).find(([name]) => names.includes(name)) ?? [];
    if (name === undefined) continue;
    const isTop = Object.hasOwn(draft.tables, name) && Object.hasOwn(fresh.tables, name);
    if (isTop && draft.origin.split === split && rows !== undefined) {
      const table = { ...draft.tables[name], rows: fresh.tables[name].rows };
      return { ...draft, origin: { ...draft.origin, rows }, tables: { [name]: table } };
    }
    if (isTop && draft.origin.split === split && found(draft) > 0) return draft;
    throw new RunError(
      "stored-draft",
      `table ${quote(name)} was drafted for other records than those of this input`,
      `if they are the same kind, name them with ${option("rows")}; if not, ${OWN_MAPPING}`,
    );
  }
  return undefined;
}

/**
 * Where a table exists without a stored draft, adopts its unique key. The first `links` columns of that are the
 * parent's.
 */
function keepKeys(tables: KeptDraft["tables"], held: readonly HeldTable[], request: LoadRequest, links = 0): void {
  for (const [name, table] of Object.entries(tables)) {
    const indexes = held.find((each) => each.name.toLowerCase() === name)?.indexes ?? [];
    const keys = indexes.filter(({ isUnique }) => isUnique).map(({ columns }) => columns.slice(links));
    const lowered = keys.map((key) => key.map((column) => column.toLowerCase())).filter(({ length }) => length > 0);
    const hasChildren = Object.keys(table.tables).length > 0;
    const drafted = table.key.length === 0 && hasChildren ? ["_key"] : table.key;
    const matters = drafted.length > 0 || (links === 0 && upserts(request.ifExists));
    if (matters && lowered.length > 0 && !lowered.some((key) => key.join() === drafted.join()))
      table.key = ownKey(name, table, lowered, links === 0 && upserts(request.ifExists));
    keepKeys(table.tables, held, request, links + Math.max(1, table.key.length));
  }
}

function ownKey(name: string, table: KeptTable, keys: readonly string[][], overwrites: boolean): string[] {
  const [first] = keys;
  if (first.join() === "_key") return [];
  const key = keys.find((each) => each.every((column) => Object.hasOwn(table.columns, column)));
  if (key !== undefined || !overwrites) return key ?? table.key;
  throw new RunError(
    "missing-key",
    `table ${quote(name)} has the key (${first.join(", ")}), and this input gives no such column`,
    `if it has another name there, ${OWN_MAPPING}`,
  );
}

/** Plans the load of an input, of which `tonight` is the draft, into a database that has the `held` tables. */
export function planLoad(
  tonight: Draft,
  survey: Survey,
  held: readonly HeldTable[],
  request: LoadRequest,
): DraftedLoad {
  const fresh = firstDraft(tonight, survey, request);
  const draft = draftFor(storedDrafts(held), fresh, survey);
  if (draft === undefined) {
    const names = namedTables(fresh.tables).map(([name]) => name);
    // A draft is stored whole or not at all.
    const isOld = held.some(({ name }) => names.includes(name.toLowerCase()));
    const stores = !isOld && (request.table === undefined || names.length === 1);
    keepKeys(fresh.tables, held, request);
    const describe: DraftedLoad["describe"] = (outputs) => (stores ? withComments(outputs, fresh, held) : outputs);
    return { mapping: mappingFrom(fresh), drafted: tonight, isKept: false, describe };
  }
  const additions = additionsTo(draft, tonight, survey);
  const gains = extendDraft(draft, tonight, additions, held).filter(({ table }) => table === (request.table ?? table));
  if (gains.length > 0 && !request.addColumns) {
    throw new RunError(
      "missing-column",
      `the input has what the tables were not drafted with: ${listed(gains.map(({ words }) => words))}`,
      `${option("addColumns")} adds ${gains.length === 1 ? "it" : "them"}`,
    );
  }
  const tops = [...additions.gains.values(), ...additions.tops];
  const losses = tonight.all ? preventLosses([...additions.reads, ...tops], additions.roots) : [];
  const warnings = [...new Set([...additions.warnings, ...losses])];
  return {
    mapping: mappingFrom(draft),
    drafted: finishedDraft({ tops, offers: [], warnings }, additions.namespaces, tonight),
    isKept: true,
    describe: (outputs) => withComments(outputs, draft, held),
  };
}
