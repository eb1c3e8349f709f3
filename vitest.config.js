import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // As in the build for Node.
  resolve: {
    alias: [{ find: /^.*\/platform\.ts$/, replacement: resolve(import.meta.dirname, "src/node/platform.ts") }],
  },
  test: {
    globalSetup: ["scripts/stamp.js"],
    // By default Vitest leaves a core idle, which on two is half of the machine.
    maxWorkers: availableParallelism(),
    setupFiles: ["test/support/setup.js"],
    // These only end a test that hangs, so they leave room for a busy machine.
    testTimeout: 180_000,
    hookTimeout: 300_000,
    projects: [
      { extends: true, test: { name: "unit", include: ["test/**/*.test.js"], exclude: ["**/*.service.test.js"] } },
      // These need PostgreSQL, Redis, MinIO or a browser on the machine.
      { extends: true, test: { name: "services", include: ["test/**/*.service.test.js"] } },
    ],
  },
});
