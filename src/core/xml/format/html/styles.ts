import { type CssDeclaration, parseCss } from "./css.ts";
import { type HtmlElement, ownText } from "./page.ts";
import { RuleIndex } from "./rule-index.ts";

/** How an element treats the whitespace in and around it, assuming the worst of every style that may apply. */
export interface Rendering {
  /** Whitespace beside a `block` never shows. An `aside` is hidden or floats, so the text around it runs on. */
  flow: "block" | "aside" | "inline";
  /** Whether a style adds content at its edges or asks if it is empty, so that whitespace there may count. */
  decorated: boolean;
  /** Whether all of its content must stay as written. */
  verbatim: boolean;
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

const TABLE_PARTS = words("caption col colgroup tbody td tfoot th thead tr");
const BLOCKS = words(
  "address article aside blockquote body center dd details dialog dir div dl dt fieldset figcaption figure footer " +
    "form frame frameset h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li listing main menu nav ol optgroup " +
    "option p plaintext pre search section summary table ul xmp",
);
const ASIDES = words("base dialog link meta noframes script style title");
// Style sheets often preserve whitespace in code and its like, and ruby makes the blocks within it inline.
const VERBATIM = words(
  "code iframe kbd listing math noembed noframes noscript plaintext pre rt ruby samp script style svg textarea " +
    "title tt xmp",
);
const BLOCK_DISPLAYS = words("block flex grid list-item table flow-root -webkit-box -webkit-flex -ms-flexbox");
const COLLAPSING = words("normal nowrap collapse inherit initial unset");

const INLINE = 1;
const ASIDE = 2;
const PRESERVES = 4;
const SHOWS_EDGES = 8;
/** Harmless on a part of a table, but elsewhere it may make an inline table. */
const TABLE_DISPLAY = 16;

function effectOf({ property, value }: CssDeclaration): number {
  switch (property) {
    case "display":
      if (value === "none") return ASIDE;
      if (value.startsWith("table-")) return TABLE_DISPLAY;
      return BLOCK_DISPLAYS.has(value) ? 0 : INLINE;
    case "all":
      return INLINE;
    case "float":
      return value === "none" ? 0 : ASIDE;
    case "position":
      return /^(?:static|relative|(?:-webkit-)?sticky)$/.test(value) ? 0 : ASIDE;
    case "white-space":
    case "white-space-collapse":
      return COLLAPSING.has(value) ? 0 : PRESERVES;
    default:
      return 0;
  }
}

const effectsOf = (declarations: CssDeclaration[]): number => declarations.reduce((all, one) => all | effectOf(one), 0);

/** The names by which the common CSS frameworks, which live in other files, change the flow. */
function effectOfClass(name: string): number {
  if (/(?:^|[-_:])pre(?:$|[-_])|break-spaces/.test(name)) return PRESERVES;
  if (name.includes("inline")) return INLINE;
  return /^(?:hidden|d-none|sr-only|visually-hidden|absolute|fixed|(?:float|pull)-.*)$/.test(name) ? ASIDE : 0;
}

function featuresOf({ tagName, attrs }: HtmlElement): string[] {
  const features = [tagName.toLowerCase()];
  for (const { name, value } of attrs) {
    features.push(`[${name}`);
    if (name === "id") features.push(`#${value.toLowerCase()}`);
    if (name === "class") for (const word of value.toLowerCase().match(/\S+/g) ?? []) features.push(`.${word}`);
  }
  return features;
}

/** Tells how each element renders, during a walk that enters and leaves elements in document order. */
export class Styles {
  readonly #rules: RuleIndex;
  /** How many of the open elements have each feature, if any has. */
  readonly #above = new Map<string, number>();

  constructor(styleSheets: readonly string[]) {
    const rules = styleSheets.flatMap(parseCss).flatMap(({ selectors, declarations }) => {
      const onElement = effectsOf(declarations);
      const generated = declarations.some(({ property }) => property === "content") ? SHOWS_EDGES : 0;
      return selectors.map(({ own, above, pseudoElement, testsEmpty }) => ({
        own,
        above,
        effects: (pseudoElement ? generated : onElement) | (testsEmpty ? SHOWS_EDGES : 0),
      }));
    });
    this.#rules = new RuleIndex(rules.filter(({ effects }) => effects !== 0));
  }

  enter(element: HtmlElement): Rendering {
    const name = element.tagName;
    const features = new Set(featuresOf(element));
    // An option shows the text of its content, blocks or not.
    const effects = this.#effectsOn(element, features) | (this.#above.get("option") ? INLINE : 0);
    this.#count(features, 1);
    const verbatim = VERBATIM.has(name) || (effects & PRESERVES) !== 0;
    const floats = name === "table" && element.attrs.some((a) => a.name === "align" && /left|right/i.test(a.value));
    const hidden = features.has("[hidden") || features.has("[popover") || ASIDES.has(name);
    const isBlock = TABLE_PARTS.has(name) || (BLOCKS.has(name) && (effects & TABLE_DISPLAY) === 0);
    const writes = name === "script" && ownText(element).includes("document.write");
    const decorated = name === "q" || (effects & SHOWS_EDGES) !== 0;
    if (effects & INLINE || writes || !(isBlock || ASIDES.has(name))) return { flow: "inline", decorated, verbatim };
    const flow = hidden || floats || effects & ASIDE ? "aside" : "block";
    return { flow, decorated, verbatim };
  }

  leave(element: HtmlElement): void {
    this.#count(new Set(featuresOf(element)), -1);
  }

  #effectsOn(element: HtmlElement, features: ReadonlySet<string>): number {
    const style = element.attrs.find(({ name }) => name === "style");
    let effects = style === undefined ? 0 : effectsOf(parseCss(style.value).flatMap((rule) => rule.declarations));
    for (const feature of features) if (feature[0] === ".") effects |= effectOfClass(feature.slice(1));
    return effects | this.#rules.effectsOn(features, this.#above);
  }

  #count(features: Iterable<string>, change: number): void {
    for (const feature of features) {
      const count = (this.#above.get(feature) ?? 0) + change;
      if (count === 0) this.#above.delete(feature);
      else this.#above.set(feature, count);
    }
  }
}
