// Reads a page's own CSS, as far as it decides where whitespace shows.
import { type HtmlElement, ownText } from "./page.ts";

interface CssDeclaration {
  property: string;
  value: string;
}

/** What an element must have for a selector to match it. Conditions that are not understood count as met. */
interface CssSelector {
  /** Features of the element itself: `li`, `.class`, `#id`, `[attribute`. */
  own: string[];
  /** Features that must each be found on some ancestor. */
  above: string[];
  /** Whether it styles a pseudo-element, such as `::before`, rather than the element. */
  pseudoElement: boolean;
  /** Whether it asks for `:empty`, which whitespace would change. */
  testsEmpty: boolean;
}

interface Rule {
  selectors: CssSelector[];
  declarations: CssDeclaration[];
}

const TOKEN = /\/\*.*?(?:\*\/|$)|"[^"\n]*"?|'[^'\n]*'?|\\.|[^{};"'\\/]+|./gs;
const IDENTIFIER = String.raw`(?:[\w\u0080-\uffff-]|\\[0-9a-f]{1,6} ?|\\.)+`;
const SELECTOR_TOKEN = new RegExp(String.raw`(?:[.#]|::?|\[\s*)?${IDENTIFIER}|\s*[>+~,]\s*|\s+|.`, "gs");
const PSEUDO_ELEMENT = /^(?:::|:(?:before|after|first-line|first-letter)$)/;

/**
 * Reads a style sheet, in lower case. Rules within `@media` and the like always count.
 * Declarations outside any rule, as in a `style` attribute, make the first rule.
 */
function parseCss(css: string): Rule[] {
  const rules: Rule[] = [{ selectors: [], declarations: [] }];
  const open = [rules[0]];
  let text = "";
  for (const [token] of `${css.toLowerCase()};`.matchAll(TOKEN)) {
    const outer = open[open.length - 1];
    if (token === "{") {
      const prelude = text.replace(/<!--|-->/g, "").trim();
      const rule = prelude.startsWith("@") ? outer : { selectors: parseSelectors(prelude, outer), declarations: [] };
      if (rule !== outer) rules.push(rule);
      open.push(rule);
      text = "";
    } else if (token === ";" || token === "}") {
      const colon = text.indexOf(":");
      const value = text.slice(colon + 1).split("!", 1)[0];
      if (colon > 0) outer.declarations.push({ property: text.slice(0, colon).trim(), value: value.trim() });
      if (token === "}" && open.length > 1) open.pop();
      text = "";
    } else if (token[0] === '"' || token[0] === "'") text += '""';
    else if (!token.startsWith("/*")) text += token;
  }
  return rules;
}

function parseSelectors(list: string, outer: Rule): CssSelector[] {
  const selectors: CssSelector[] = [];
  const fresh = (): CssSelector => ({ own: [], above: [], pseudoElement: false, testsEmpty: false });
  let selector = fresh();
  let isOuter = false;
  let brackets = 0;
  for (const [token] of `${list},`.matchAll(SELECTOR_TOKEN)) {
    const symbol = token.trim();
    if (symbol === ":empty") selector.testsEmpty = true;
    if (symbol === ")" || symbol === "]") brackets = Math.max(0, brackets - 1);
    else if (symbol === "(" || symbol[0] === "[") {
      if (brackets++ === 0 && symbol.length > 1) selector.own.push(`[${unescaped(symbol.slice(1).trim())}`);
    } else if (brackets > 0) continue;
    else if (symbol === ",") {
      // A nested `&:hover` styles what its outer rule does.
      const inherits = isOuter && outer.selectors.length === 1;
      selectors.push(
        inherits ? { ...selector, own: [...selector.own, ...outer.selectors[0].own.slice(0, 8)] } : selector,
      );
      selector = fresh();
      isOuter = false;
    } else if (["", ">", "+", "~"].includes(symbol)) {
      if (symbol === "" || symbol === ">") for (const feature of selector.own) selector.above.push(feature);
      selector.own = [];
      isOuter = false;
    } else if (symbol === "&") isOuter = true;
    else if (symbol === ":root") selector.own.push("html");
    else if (symbol[0] === ":") selector.pseudoElement ||= PSEUDO_ELEMENT.test(symbol);
    else if (symbol !== "*") selector.own.push(unescaped(token));
  }
  return selectors;
}

function unescaped(identifier: string): string {
  return identifier.replace(/\\(?:([0-9a-f]{1,6}) ?|(.))/gs, (_, hex: string | undefined, character: string) =>
    hex === undefined ? character : String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff)),
  );
}

/** A selector, and as bits what it does to the elements that it matches. */
interface StyleRule extends Pick<CssSelector, "own" | "above"> {
  effects: number;
}

/** Finds the rules of an element without a pass over the style sheet. */
export class RuleIndex {
  /** Each rule under the rarest feature that it needs of the element, then of an ancestor; "" where it needs none. */
  readonly #rules = new Map<string, Map<string, StyleRule[]>>();

  constructor(rules: readonly StyleRule[]) {
    // Selectors that differ only in what is not understood, such as `:nth-child(7)`, are one.
    const distinct = new Map<string, StyleRule>();
    for (const { own, above, effects } of rules) {
      const key = JSON.stringify([own, above]);
      distinct.set(key, { own, above, effects: effects | (distinct.get(key)?.effects ?? 0) });
    }
    const uses = new Map<string, number>();
    const usesOf = (feature: string): number => uses.get(feature) ?? 0;
    for (const { own, above } of distinct.values()) {
      for (const feature of [...own, ...above]) uses.set(feature, usesOf(feature) + 1);
    }
    for (const rule of distinct.values()) {
      const [own = "", above = ""] = [rule.own, rule.above].map(
        (all) => all.toSorted((a, b) => usesOf(a) - usesOf(b))[0],
      );
      const byAbove = this.#rules.get(own) ?? new Map<string, StyleRule[]>();
      this.#rules.set(own, byAbove);
      if (byAbove.get(above)?.push(rule) === undefined) byAbove.set(above, [rule]);
    }
  }

  /** The keys of `above` are the features of the element's ancestors. */
  effectsOn(features: ReadonlySet<string>, above: ReadonlyMap<string, unknown>): number {
    let effects = 0;
    for (const feature of ["", ...features]) {
      const byAbove = this.#rules.get(feature);
      if (byAbove === undefined) continue;
      for (const key of byAbove.size <= above.size ? byAbove.keys() : ["", ...above.keys()]) {
        for (const rule of byAbove.get(key) ?? []) {
          if (rule.own.every((f) => features.has(f)) && rule.above.every((f) => above.has(f))) effects |= rule.effects;
        }
      }
    }
    return effects;
  }
}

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
