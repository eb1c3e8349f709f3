import type { Command } from "commander";
import type { WorkerOptions } from "../../cluster/index.ts";
import { count } from "../options.ts";
import { note } from "../print-error.ts";

const SIGNALS = ["SIGTERM", "SIGINT"] as const;

const EXAMPLE = `
Example, where every machine has the same storage at /data:
  xmlx worker --queue redis://queue.internal --dir /data
  xmlx ingest feed.yaml /data/feed.xml --queue redis://queue.internal --out /data/feed/ --to parquet

Inputs, --dtd and --out must be below --dir. The mapping, its lookup files and --xsd files need not.
SIGTERM or Ctrl-C lets it finish the jobs that it has. A second one ends it at once.`;

function firstSignal(): Promise<void> {
  return new Promise((resolve) => {
    const onSignal = (): void => {
      for (const name of SIGNALS) process.off(name, onSignal);
      resolve();
    };
    for (const name of SIGNALS) process.on(name, onSignal);
  });
}

async function run(options: WorkerOptions): Promise<void> {
  const signalled = firstSignal();
  const { QueueWorker } = await import("../../cluster/worker.ts");
  const worker = await QueueWorker.start(options, note);
  await signalled;
  note("stopping after the jobs under way");
  await worker.close();
}

export function register(program: Command): void {
  program
    .command("worker")
    .summary("serve ingest --queue from another machine")
    .description("Does the jobs that xmlx ingest --queue puts in Redis, until it is stopped.")
    .requiredOption("--queue <url>", "the Redis server, as redis://HOST:PORT")
    .option(
      "--dir <folder>",
      "all that it may read or write: a folder or s3://BUCKET/PREFIX/ (default: the working folder)",
    )
    .option("-j, --jobs <n>", "jobs at a time, each in a thread (default: the number of cores)", count)
    .addHelpText("after", EXAMPLE)
    .action(run);
}
