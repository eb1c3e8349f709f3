import { platform } from "../platform/platform.ts";

/** Texts may hold names from the input, so a server must not keep or log them without end. */
const MOST_SHOWN = 100;
const shown = new Set<string>();

/** For a warning that must not go unheard. Without `onWarning`, the runtime shows it, but each text only once. */
export function warnProgram(text: string, onWarning?: (text: string) => void): void {
  if (onWarning !== undefined) onWarning(text);
  else if (shown.size < MOST_SHOWN && shown.size < shown.add(text).size) platform.showWarning(text);
}
