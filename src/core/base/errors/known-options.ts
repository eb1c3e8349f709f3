// A program's options are read once, where it enters the library, so that no slip passes and no internal option gets in.
import { quote } from "./excerpt.ts";
import { nearest } from "./nearest.ts";
import { warnProgram } from "./warn-program.ts";

/** All the names of a type of options. The compiler tells when one is missing. */
export type OptionNames<Options> = { readonly [Name in keyof Options]-?: true };

/** The options that a function takes. Any other is left out, with a warning. */
export function knownOptions<Options extends object>(
  taker: string,
  names: OptionNames<NoInfer<Options>>,
  given: Options,
): Options {
  let known = given;
  for (const name in given) {
    if (Object.hasOwn(names, name) || given[name] === undefined) continue;
    const all = Object.keys(names) as (keyof Options & string)[];
    if (known === given)
      known = Object.fromEntries(all.flatMap((each) => (each in given ? [[each, given[each]]] : []))) as Options;
    const meant = nearest(name, all);
    const { onWarning } = given as { onWarning?: (text: string) => void };
    warnProgram(`${taker} takes no option ${quote(name)}${meant ? `; did you mean ${meant}?` : ""}`, onWarning);
  }
  return known;
}
