// The build for Node sends each import of a library through one of these; see scripts/bundle.js.
import { runInThisContext } from "node:vm";
import { RunError } from "../core/base/index.ts";
import { codeFolder } from "./package-file.ts";

/** Jest gives its sandbox a `process` and a `require` of its own, so these are taken from outside it. */
function nodeRequire(): NodeJS.Require {
  const { getBuiltinModule } = runInThisContext("process") as NodeJS.Process;
  return getBuiltinModule("node:module").createRequire(`${codeFolder()}/`);
}

/** A library that a bundler takes in. `load` holds the `require` that the bundler follows. */
export function requireBundled(name: string, load: () => unknown): unknown {
  // A bundle that is an ES module has no `require`, which CommonJS libraries need for Node's own modules.
  const lendsRequire = !("require" in globalThis);
  if (lendsRequire) Object.assign(globalThis, { require: process.getBuiltinModule });
  try {
    return load();
  } catch (error) {
    // Jest's own `require` cannot load an ES module, and Node's can.
    if ((error as Error).name === "SyntaxError" || (error as NodeJS.ErrnoException).code === "ERR_REQUIRE_ESM") {
      return nodeRequire()(name);
    }
    throw error;
  } finally {
    if (lendsRequire) Reflect.deleteProperty(globalThis, "require");
  }
}

function explained(error: unknown, name: string): unknown {
  const { code = "", message } = error as NodeJS.ErrnoException;
  const [packageName] = /^(@[^/]+\/)?[^/]+/.exec(name) as RegExpExecArray;
  if (!code.endsWith("MODULE_NOT_FOUND") || !message.includes(`'${packageName}`)) return error;
  return new RunError(
    "missing-library",
    `this needs the package ${packageName}, which was not found: it is optional, or xmlx was bundled without it`,
    `npm install ${packageName}`,
  );
}

/** A library that is hidden from bundlers, since it is large, native or optional. */
export function requireExternal(name: string): unknown {
  try {
    return nodeRequire()(name);
  } catch (error) {
    throw explained(error, name);
  }
}

/** A hidden library that `require` cannot load, since it awaits at its top level. */
export async function importExternal(name: string): Promise<unknown> {
  try {
    return await import(/* webpackIgnore: true */ /* @vite-ignore */ name);
  } catch (error) {
    throw explained(error, name);
  }
}
