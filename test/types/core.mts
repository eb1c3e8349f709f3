// Compiled with the DOM's types and none of Node's.
import {
  type CompiledMapping,
  compile,
  type Mapping,
  parse,
  query,
  type Row,
  type RowOf,
  records,
  rows,
} from "xmlx/core";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type ItemOf<Items> = Items extends AsyncIterable<infer Item> ? Item : never;
/** Compiles only if the two are one type. */
const same = <A, B>(_: Same<A, B>) => {};
const input = new Blob([]);

const orders = compile({
  rows: "order",
  key: ["id"],
  columns: {
    id: "@id",
    int: { path: "a", type: "int" },
    float: { path: "a", type: "float", required: true },
    bool: { path: "a", type: "bool", default: false },
    decimal: { path: "a", type: "decimal", required: true },
    bigint: { path: "a", type: "bigint", required: false, default: null },
    joined: { path: "a", many: "join", nulls: ["-"] },
    first: { path: "a", type: "date", many: "first", default: "2000-01-01" },
    list: { path: "a", type: "int", many: "list", required: true },
    filled: { path: "a", many: "list", default: "" },
    map: { path: "a", type: "bool", many: "map", key: "@k" },
  },
  tables: {
    lines: { rows: "line", columns: { sku: "@sku" }, tables: { parts: { rows: "part", columns: { name: "." } } } },
    vendor: { rows: "vendor", one: true, columns: { name: { path: "name", required: true } } },
    notes: { name: "remarks", rows: "note", one: false, columns: { text: "." } },
  },
});
type Order = {
  id: string | null;
  int: number | null;
  float: number;
  bool: boolean;
  decimal: string;
  bigint: string | null;
  joined: string | null;
  first: string;
  list: (number | null)[];
  filled: string[];
  map: Record<string, boolean | null>;
  lines: { sku: string | null; parts: { name: string | null }[] }[];
  vendor: { name: string } | null;
  remarks: { text: string | null }[];
};
same<RowOf<typeof orders>, Order>(true);
same<ReturnType<typeof orders.rows>, Order[]>(true);
orders.rows(parse("<order/>"), { vars: { a: "b" }, onReject: (error) => error.line.toFixed() }) satisfies Row[];
orders satisfies CompiledMapping;
// @ts-expect-error: no such column
orders.rows("")[0].typo;

const constant = {
  rows: "i",
  key: ["n"],
  ignore: ["x"],
  columns: { n: { path: "n", type: "int", nulls: ["-"] } },
} as const;
({ rows: "i", key: ["n"], columns: { n: { path: "n", nulls: ["-"] } } }) as const satisfies Mapping;
const ofConstant = rows(constant, input, { limit: 1, onWarning: (text) => text.length });
same<ItemOf<typeof ofConstant>, { n: number | null }>(true);
same<RowOf<typeof constant>, { n: number | null }>(true);

// Without `as const`, the names are known and the choices are not.
const widened = { rows: "i", columns: { s: "s", n: { path: "n", type: "int", required: true } } };
const ofWidened = rows(widened, input);
same<keyof ItemOf<typeof ofWidened>, "s" | "n">(true);
same<ItemOf<typeof ofWidened>["n"], string | number | boolean | null>(true);

// @ts-expect-error: a misspelt key
compile({ rows: "i", colums: { n: "n" } });
// @ts-expect-error: a misspelt option of a column
rows({ rows: "i", columns: { n: { path: "n", requird: true } } }, input);
// @ts-expect-error: a misspelt type
rows({ rows: "i", tables: { t: { rows: "t", columns: { n: { path: "n", type: "itn" } } } } }, input);
// @ts-expect-error: a misspelt option
rows(constant, input, { limt: 1 });

declare const general: Mapping;
declare const columns: Record<string, string>;
const unknowns = [
  rows(general, input),
  rows({ rows: "i", columns }, input),
  rows(JSON.parse("{}"), input),
  rows(constant, input, { table: "t" }),
] as const;
same<ItemOf<(typeof unknowns)[0]>, Row>(true);
same<ItemOf<(typeof unknowns)[1]>, Row>(true);
same<ItemOf<(typeof unknowns)[2]>, Row>(true);
same<ItemOf<(typeof unknowns)[3]>, Row>(true);
const flat = compile(constant, { table: "t" });
same<RowOf<typeof flat>, Row>(true);

// This one would pass for a mapping too.
interface Named {
  name: string;
}
const named = rows<Named>(constant, input);
same<ItemOf<typeof named>, Named>(true);
export const fromContext: AsyncIterable<Named> = rows({ rows: "i", columns: { name: "." } }, input);
export const passedOn = <Shape,>(mapping: Mapping): AsyncIterable<Shape> => rows(mapping, input);
export const generic = <Given extends Mapping>(mapping: Given): AsyncIterable<Row> => rows(mapping, input);
compile<Named>(general).rows("")[0].name.length;

const { body } = new Response("<i/>");
if (body !== null) {
  rows(constant, body);
  records(body.pipeThrough(new DecompressionStream("gzip")), "i");
  query("//i", body, { onProgress: ({ bytes, totalBytes = bytes }) => bytes / totalBytes });
}

const base = { rows: "i", columns: { n: { path: "n", type: "int", required: true }, note: "note" } } as const;
const extended = compile({ extends: base, columns: { n: "m", note: null, on: { path: "@on", type: "bool" } } });
same<RowOf<typeof extended>, { n: number; on: boolean | null }>(true);
const varied = compile({
  columns: { n: { type: "int", required: true }, from: "$variant" },
  variants: { a: { rows: "a", columns: { n: "." } }, b: { files: "b.xml", rows: "b", columns: { n: "@n" } } },
});
same<RowOf<typeof varied>, { n: number; from: string | null }>(true);
const loosened = compile({ ...base, variants: { a: { columns: { n: { required: false } } } } });
same<RowOf<typeof loosened>, Row>(true);
// @ts-expect-error a misspelt key in a variant
compile({ ...base, variants: { a: { fils: "a.xml" } } });
