// The frame around the panes: tabs, dividers, the theme and dropped files.
import { byId } from "./dom.ts";

const STEP = 3;
const [LEAST_SHARE, MOST_SHARE] = [15, 80];

export function wireTabs(): void {
  const tabs = [...document.querySelectorAll<HTMLElement>('[role="tab"]')];
  const choose = (chosen: HTMLElement): void => {
    for (const tab of tabs) {
      Object.assign(tab, { ariaSelected: String(tab === chosen), tabIndex: tab === chosen ? 0 : -1 });
      for (const part of document.querySelectorAll<HTMLElement>(`[data-tab="${tab.id}"]`)) part.hidden = tab !== chosen;
    }
    chosen.focus();
  };
  tabs.forEach((tab, index) => {
    tab.addEventListener("click", () => choose(tab));
    tab.addEventListener("keydown", ({ key }) => /^Arrow(Left|Right)$/.test(key) && choose(tabs[1 - index]));
  });
}

/** Each divider sets the share of its parent that the pane before it takes. */
export function wireDividers(): void {
  for (const divider of document.querySelectorAll<HTMLElement>("hr")) {
    const parent = divider.parentElement as HTMLElement;
    const isUpright = divider.ariaOrientation === "vertical";
    const moveTo = (share: number): void => {
      divider.ariaValueNow = String(Math.round(Math.max(LEAST_SHARE, Math.min(MOST_SHARE, share))));
      parent.style.setProperty("--share", `${divider.ariaValueNow}%`);
    };
    moveTo(Number(divider.ariaValueNow));
    divider.addEventListener("pointerdown", ({ pointerId }) => divider.setPointerCapture(pointerId));
    divider.addEventListener("pointermove", ({ pointerId, x, y }) => {
      const { left, top, width, height } = parent.getBoundingClientRect();
      if (divider.hasPointerCapture(pointerId)) moveTo(100 * (isUpright ? (x - left) / width : (y - top) / height));
    });
    divider.addEventListener("keydown", ({ key }) => {
      if (key.startsWith("Arrow")) moveTo(Number(divider.ariaValueNow) + (/Left|Up/.test(key) ? -STEP : STEP));
    });
  }
}

/** Without a choice, the system's theme holds. */
export function wireTheme(chosen: "light" | "dark" | undefined, onChoice: (theme: "light" | "dark") => void): void {
  const { style } = document.documentElement;
  style.colorScheme = chosen ?? "";
  byId("theme").addEventListener("click", () => {
    const isDark = style.colorScheme
      ? style.colorScheme === "dark"
      : matchMedia("(prefers-color-scheme: dark)").matches;
    style.colorScheme = isDark ? "light" : "dark";
    onChoice(isDark ? "light" : "dark");
  });
}

export function wireDrop(onDrop: (transfer: DataTransfer) => void): void {
  const veil = byId("drop");
  addEventListener("dragenter", ({ dataTransfer }) => {
    if (dataTransfer?.types.includes("Files")) veil.hidden = false;
  });
  veil.addEventListener("dragover", (event) => event.preventDefault());
  veil.addEventListener("dragleave", () => {
    veil.hidden = true;
  });
  veil.addEventListener("drop", (event) => {
    event.preventDefault();
    veil.hidden = true;
    if (event.dataTransfer !== null) onDrop(event.dataTransfer);
  });
}
