#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { ownVersion, packageFile } from "../node/package-file.ts";
import { tuneEngine } from "./engine.ts";
import { refuseFlagsAsValues } from "./flag-values.ts";
import { exitCodeOf, printError } from "./print-error.ts";

/** Each is a file in commands/, which is loaded only when it is needed. */
const COMMANDS = ["inspect", "infer", "ingest", "convert", "query", "format", "build", "check", "chunk", "worker"];

const EXAMPLE = `
From an unknown file to a database:
  xmlx inspect feed.xml
  xmlx infer feed.xml > feed.yaml
  xmlx ingest feed.yaml feed.xml --out feed.db

Exit codes: 0 done, 1 failed, 2 bad usage, mapping or XPath, 3 done with rejects or skipped files.`;

async function run(): Promise<void> {
  tuneEngine();
  const program = new Command("xmlx")
    .description("Turns XML of any size into tables. FILE takes paths, folders and globs; - or none is standard input.")
    .version(ownVersion())
    .addHelpText("after", EXAMPLE)
    .showHelpAfterError("add --help for the usage")
    .hook("preSubcommand", (_, command) => refuseFlagsAsValues(command, process.argv.slice(3)))
    .exitOverride();
  const names = COMMANDS.includes(process.argv[2]) ? [process.argv[2]] : COMMANDS;
  for (const name of names) (await import(packageFile(`dist/cli/commands/${name}.js`).href)).register(program);
  await program.parseAsync();
}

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
