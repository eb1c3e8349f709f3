export interface CssDeclaration {
  property: string;
  value: string;
}

/** What an element must have for a selector to match it. Conditions that are not understood count as met. */
export interface CssSelector {
  /** Features of the element itself: `li`, `.class`, `#id`, `[attribute`. */
  own: string[];
  /** Features that must each be found on some ancestor. */
  above: string[];
  /** Whether it styles a pseudo-element, such as `::before`, rather than the element. */
  pseudoElement: boolean;
  /** Whether it asks for `:empty`, which whitespace would change. */
  testsEmpty: boolean;
}

export interface Rule {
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
export function parseCss(css: string): Rule[] {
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
