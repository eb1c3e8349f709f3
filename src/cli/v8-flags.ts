/** Once a flag has changed, V8 refuses all cached code, Node's own too. By this time the workers have loaded theirs. */
const AFTER_START_MS = 200;
/** With this many inputs, the code that runs once for each is worth optimising after all. */
const MANY_INPUTS = 10_000;

let timer: NodeJS.Timeout | undefined;

/**
 * The V8 of Node 20 optimises the code that runs once for each unit, in every thread, which costs more than it ever
 * saves. A larger budget keeps it to the loops. Later versions have no such flag, and the library leaves flags alone.
 */
export function tuneV8(): void {
  if (!process.versions.v8.startsWith("11.3.")) return;
  const tune = (): void => process.getBuiltinModule("node:v8").setFlagsFromString("--interrupt-budget=1000000");
  timer = setTimeout(tune, AFTER_START_MS).unref();
}

export function expectInputs(count: number): void {
  if (count >= MANY_INPUTS) clearTimeout(timer);
}
