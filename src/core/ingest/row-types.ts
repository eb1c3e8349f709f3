// The type of a mapping's rows, worked out from a literal mapping. Where its names are not known, it is `Row`.
import type { GivenMapping } from "./mapping/mapping.ts";

export type RowValue = string | number | boolean | null | RowValue[] | Row;
export interface Row {
  [column: string]: RowValue;
}

/** An option as it is written, and `undefined` where it is not. */
type Option<Owner, Key extends string> = Key extends keyof Owner ? Owner[Key] : undefined;

/** All the other types are strings in JSON, so that no digit is lost. */
type ValueOf<Type> = string extends Type
  ? string | number | boolean
  : Type extends "int" | "float"
    ? number
    : Type extends "bool"
      ? boolean
      : string;

type NullUnless<Column, Sure> = Column extends Sure ? never : null;
type HasDefault = { readonly default: string | number | boolean };

/** `required` speaks of a list or a map as a whole, and `default` of each item. */
type CellOf<Column, Many, Value> = string extends Many
  ? RowValue
  : Many extends "list"
    ? (Value | NullUnless<Column, HasDefault>)[]
    : Many extends "map"
      ? Record<string, Value | NullUnless<Column, HasDefault>>
      : Value | NullUnless<Column, HasDefault | { readonly required: true }>;

type ColumnOf<Column> = Column extends string
  ? string | null
  : CellOf<Column, Option<Column, "many">, ValueOf<Option<Column, "type">>>;

type ChildOf<Table, One = Option<Table, "one">> = One extends true ? TableRow<Table> | null : TableRow<Table>[];

/** A child table's rows lie under its `name`, if it has one. */
type NameOf<Table, Key> = Table extends { readonly name: infer Name extends string } ? Name : Key;

type Fields<Columns, Tables> = { -readonly [Name in keyof Columns]: ColumnOf<Columns[Name]> } & {
  -readonly [Key in keyof Tables as NameOf<Tables[Key], Key>]: ChildOf<Tables[Key]>;
};

/** Editors show the result as one object. */
type Flattened<Type> = string extends keyof Type ? Row : { [Key in keyof Type]: Type[Key] };
type Part<Table, Key extends string> = Key extends keyof Table ? NonNullable<Table[Key]> : Record<never, never>;

type TableRow<Table> = string extends keyof Part<Table, "columns"> | keyof Part<Table, "tables">
  ? Row
  : Flattened<Fields<Part<Table, "columns">, Part<Table, "tables">>>;

/** As `extends` lays one mapping over another. A column that is only a path keeps its options. */
type Laid<Lower, Upper, IsColumn = false, HoldsColumns = false> = Upper extends string
  ? [IsColumn, Lower] extends [true, object]
    ? Lower
    : Upper
  : Upper extends readonly unknown[]
    ? Upper
    : [Lower, Upper] extends [object, object]
      ? Omit<Lower, keyof Upper> & {
          [Key in keyof Upper as Upper[Key] extends null ? never : Key]: Key extends keyof Lower
            ? Laid<Lower[Key], Upper[Key], HoldsColumns, Key extends "columns" ? true : false>
            : Upper[Key];
        }
      : Upper;

/** What a file holds is not known. */
type Resolved<Given> = Given extends { readonly extends: infer Base }
  ? Base extends object
    ? unknown extends Resolved<Base>
      ? unknown
      : Laid<Resolved<Base>, Omit<Given, "extends">>
    : unknown
  : Given;

/** A variant changes no type, but it may allow a null where its table does not. One in a file may do so unseen. */
type Loosens<Part> = Part extends
  | { readonly required: false | null }
  | { readonly default: null }
  | { readonly extends: unknown }
  ? true
  : Part extends readonly unknown[]
    ? never
    : Part extends object
      ? Loosens<Part[keyof Part]>
      : never;

type TopRow<Top> = Top extends { readonly variants: infer Variants }
  ? [Extract<Variants[keyof Variants], string> | Loosens<Variants[keyof Variants]>] extends [never]
    ? TableRow<Top>
    : Row
  : Top extends { readonly rows: unknown } | { readonly split: unknown }
    ? TableRow<Top>
    : Row;

/**
 * `Table` is the type of the `table` option, which makes a row flat, and `unknown` without it. A mapping with no
 * `rows`, `split` or `variants` only lists independent tables.
 */
export type MappedRow<Given, Table> = [Extract<Table, string>] extends [never] ? TopRow<Resolved<Given>> : Row;

/** In a variable without `as const`, `type: "int"` is any string. */
type Widened<Type> = Type extends string
  ? string
  : Type extends object
    ? { readonly [Key in keyof Type]: Widened<Type[Key]> }
    : Type;

export type MappingLike = Widened<GivenMapping>;

type Spelled<Given, Known> = string extends Given
  ? Given
  : Given extends string
    ? Extract<Known, string>
    : Given extends readonly unknown[]
      ? Given
      : Given extends object
        ? {
            [Key in keyof Given]: Key extends keyof Extract<Known, object>
              ? Spelled<Given[Key], Extract<Known, object>[Key]>
              : never;
          }
        : Given;

/** TypeScript does not look for misspelt keys in an argument whose type it infers. This does, and for misspelt choices. */
export type WellSpelled<Given> = Given & NoInfer<Spelled<Given, GivenMapping>>;
