#!/usr/bin/env node
// Readies the engine. The rest is imported only afterwards, so that it finds the cached code.
import { loadCachedCode } from "../node/code-cache.ts";
import { tuneEngine } from "./engine.ts";

loadCachedCode();
tuneEngine();
import("./program.ts").then(({ start }) => start());
