#!/usr/bin/env node
// Readies V8. The rest is imported only afterwards, so that it finds the cached code.
import { loadCachedCode } from "../node/code-cache.ts";
import { tuneV8 } from "./v8-flags.ts";

loadCachedCode();
tuneV8();
import("./program.ts").then(({ start }) => start());
