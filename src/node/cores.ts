import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { posix } from "node:path";
import { wholeNumber } from "../core/xml/index.ts";

const CGROUPS = "/sys/fs/cgroup";

type ReadText = (path: string) => string;

function textOrNothing(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** The cores that one control group allows. "max" and -1 mean no limit, and so does a file that is missing. */
function quotaOf(folder: string, isVersion2: boolean, read: ReadText): number {
  const [quota, period] = isVersion2
    ? read(posix.join(folder, "cpu.max")).split(" ")
    : [read(posix.join(folder, "cpu.cfs_quota_us")), read(posix.join(folder, "cpu.cfs_period_us"))];
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Number.POSITIVE_INFINITY;
}

/** The tightest CPU quota of this process's control group and of those around it, in whole cores. */
export function cpuQuota(read: ReadText = textOrNothing): number {
  let cores = Number.POSITIVE_INFINITY;
  for (const [, controllers, group] of read("/proc/self/cgroup").matchAll(/^\d+:([^:]*):(\/.*)$/gm)) {
    const isVersion2 = controllers === "";
    if (!isVersion2 && !controllers.split(",").includes("cpu")) continue;
    // A container may see its own group at the top of the mount, whatever path it is told.
    for (let path = group; ; path = posix.dirname(path)) {
      cores = Math.min(cores, quotaOf(posix.join(CGROUPS, controllers, path), isVersion2, read));
      if (path === "/") break;
    }
  }
  return Math.ceil(cores);
}

let usable: number | undefined;

/** Node 20 counts the machine's cores, even in a container that may use only a few of them. */
function usableCores(): number {
  usable ??= Math.min(availableParallelism(), cpuQuota());
  return usable;
}

const MOST_JOBS = 1024;

/** The default is the number of cores that the process may use. */
export function jobCount(jobs: number | undefined): number {
  return wholeNumber("the number of jobs", jobs ?? usableCores(), 1, MOST_JOBS);
}
