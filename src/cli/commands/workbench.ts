import { spawn } from "node:child_process";
import type { Command } from "commander";
import { packageFile } from "../../node/index.ts";
import { note } from "../print-error.ts";

/** The program that opens a file as a double click would. */
const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer.exe" };

function run({ open }: { open: boolean }): void {
  const page = packageFile("dist/workbench.html");
  process.stdout.write(`${page}\n`);
  if (!open) return;
  spawn(OPENERS[process.platform] ?? "xdg-open", [page], { detached: true, stdio: "ignore" })
    .on("error", () => note("found no way to start a browser; open that file in one"))
    .unref();
}

export function register(program: Command): void {
  program
    .command("workbench")
    .summary("see a file, write its mapping and watch the rows, in the browser")
    .description("Opens a page that needs no server and makes no request, and prints its path.")
    .option("--no-open", "only print the path")
    .action(run);
}
