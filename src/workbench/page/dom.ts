// The page is built from elements and text nodes alone, so nothing from an input can ever become markup.
import type { PortableError } from "../../core/base/index.ts";

type Child = Node | string | false | undefined;

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** `element("td.null", "text")` */
export function element(selector: string, ...children: Child[]): HTMLElement {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length > 0) made.className = classes.join(" ");
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function button(label: string, onClick: () => void, selector = "button"): HTMLElement {
  const made = element(selector, label);
  made.addEventListener("click", onClick);
  return made;
}

/** What a pane shows when it has nothing else. */
export function notice(title: string, advice?: string, ...actions: Child[]): HTMLElement {
  return element(
    "div.notice",
    element("strong", title),
    advice && element("p", advice),
    element("div.actions", ...actions),
  );
}

export function placeText({ file, line, column }: PortableError): string {
  return line === undefined ? "" : `${file === undefined ? "" : `${file}, `}line ${line}, column ${column}`;
}

export function problem(error: PortableError, action?: HTMLElement): HTMLElement {
  const shown = element(
    "div.problem",
    element("strong", error.reason),
    element("span.place", placeText(error)),
    error.excerpt && element("pre", error.excerpt),
    error.hint && element("p", error.hint),
    action,
  );
  shown.role = "alert";
  return shown;
}

export const warning = (text: string): HTMLElement => element("p.warning", text);

export function download(content: Blob, name: string): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  // The browser may not have begun to read it yet.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The index that a key moves a selection to, in a list of that length. */
export function movedIndex(key: string, index: number, length: number): number | undefined {
  const moves: Record<string, number> = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: 10,
    PageUp: -10,
    End: length,
    Home: -length,
  };
  return key in moves && length > 0 ? Math.max(0, Math.min(length - 1, index + moves[key])) : undefined;
}

let toastTimer: ReturnType<typeof setTimeout> | undefined;

/** Says briefly what has just happened, for about as long as it takes to read. */
export function toast(text: string): void {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId("toast").replaceChildren(), 3000 + 50 * text.length);
}
