import { Command, CommanderError } from "commander";
import { setWording } from "../core/base/index.ts";
import { VERSION } from "../node/index.ts";
import { refuseFlagsAsValues, refuseUrlAsFirst } from "./flag-values.ts";
import { exitCodeOf, printError } from "./print-error.ts";

/** Each is loaded only when it is needed. */
const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  inspect: () => import("./commands/inspect.ts"),
  infer: () => import("./commands/infer.ts"),
  ingest: () => import("./commands/ingest.ts"),
  convert: () => import("./commands/convert.ts"),
  query: () => import("./commands/query.ts"),
  format: () => import("./commands/format.ts"),
  build: () => import("./commands/build.ts"),
  check: () => import("./commands/check.ts"),
  chunk: () => import("./commands/chunk.ts"),
  workbench: () => import("./commands/workbench.ts"),
  worker: () => import("./commands/worker.ts"),
};

const EXAMPLE = `
From an unknown file to a database:
  xmlx inspect feed.xml
  xmlx convert feed.xml --all --out feed.db

Or with a mapping that you can edit:
  xmlx infer feed.xml --all > feed.yaml
  xmlx ingest feed.yaml feed.xml --out feed.db

Exit codes: 0 done, 1 failed, 2 bad usage, mapping or XPath, 3 done with rejects or skipped files.`;

async function run(): Promise<void> {
  setWording("command");
  const program = new Command("xmlx")
    .description(
      "Turns XML of any size into tables. FILE takes paths, folders, globs and URLs; - or none is standard input.",
    )
    .version(VERSION)
    .addHelpText("after", EXAMPLE)
    .showHelpAfterError("add --help for the usage")
    .hook("preSubcommand", (_, command) => refuseFlagsAsValues(command, process.argv.slice(3)))
    .hook("preAction", (_, command) => refuseUrlAsFirst(command))
    .exitOverride();
  const names = Object.hasOwn(COMMANDS, process.argv[2]) ? [process.argv[2]] : Object.keys(COMMANDS);
  for (const name of names) (await COMMANDS[name]()).register(program);
  await program.parseAsync();
}

export function start(): void {
  // Whoever writes to a pipe that has closed is told by the write itself.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

  run().catch((error: unknown) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    process.exitCode = exitCodeOf(error);
    if (process.exitCode !== 0) printError(error);
  });
}
