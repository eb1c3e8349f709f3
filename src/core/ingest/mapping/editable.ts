// The types of a mapping that a program builds up. Functions take the forms in mapping.ts, whose lists are readonly, so
// that one written `as const` fits too.
import type * as Taken from "./mapping.ts";

type Editable<Type> = Type extends object ? { -readonly [Key in keyof Type]: Editable<Type[Key]> } : Type;

export interface EditableColumn extends Editable<Taken.ColumnMapping> {}

/** A table, as a mapping file describes it. */
export interface EditableMapping extends Editable<Omit<Taken.Mapping, "columns" | "tables">> {
  columns?: Record<string, string | EditableColumn>;
  tables?: Record<string, EditableMapping>;
}
