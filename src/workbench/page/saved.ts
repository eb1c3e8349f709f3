// What survives a reload. The files never do, though a draft's comments quote a few of their values.

export interface Work {
  mapping: string;
  mappingName: string;
  /** Whether the mapping is still as it was drafted, so that a new draft loses nothing. */
  isDraft: boolean;
  table?: string;
  xpath: string;
  encoding: string;
  lenient: boolean;
  fileNames: string[];
  isExample: boolean;
  theme?: "light" | "dark";
}

const KEY = "xmlx-workbench";

export const NO_WORK: Readonly<Work> = {
  mapping: "",
  mappingName: "mapping.yaml",
  isDraft: true,
  xpath: "",
  encoding: "",
  lenient: false,
  fileNames: [],
  isExample: false,
};

export function restoreWork(): Work {
  try {
    return { ...NO_WORK, ...JSON.parse(localStorage.getItem(KEY) ?? "{}") };
  } catch {
    return { ...NO_WORK };
  }
}

/** Says whether the browser took it. */
export function saveWork(work: Work): boolean {
  try {
    localStorage.setItem(KEY, JSON.stringify(work));
    return true;
  } catch {
    return false;
  }
}
