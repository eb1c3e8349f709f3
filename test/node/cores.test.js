import { expect, test } from "vitest";
import { cpuQuota } from "../../src/node/cores.ts";

const quotaWith = (groups, files) =>
  cpuQuota((path) => (path === "/proc/self/cgroup" ? groups : (files[path.replace("/sys/fs/cgroup/", "")] ?? "")));

test.each([
  ["a container's own group", "0::/\n", { "cpu.max": "200000 100000\n" }, 2],
  ["a part of a core", "0::/\n", { "cpu.max": "50000 100000\n" }, 1],
  ["a tighter group around it", "0::/a/b\n", { "a/b/cpu.max": "800000 100000", "a/cpu.max": "250000 100000" }, 3],
  ["no limit", "0::/a\n", { "a/cpu.max": "max 100000\n" }, Number.POSITIVE_INFINITY],
  [
    "version 1, mounted at the container's group",
    "5:memory:/docker/x\n4:cpu,cpuacct:/docker/x\n",
    { "cpu,cpuacct/cpu.cfs_quota_us": "400000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n" },
    4,
  ],
  [
    "version 1 with no limit",
    "4:cpu:/\n",
    { "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n" },
    Number.POSITIVE_INFINITY,
  ],
  ["a system with no control groups", "", {}, Number.POSITIVE_INFINITY],
])("the CPU quota of %s", (_, groups, files, cores) => {
  expect(quotaWith(groups, files)).toBe(cores);
});
