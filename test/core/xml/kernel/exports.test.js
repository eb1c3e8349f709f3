import { readFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import { expect, it } from "vitest";
import { kernelModule } from "../../../../src/core/xml/kernel/kernel.ts";

// TypeScript trusts the types in kernel.ts, and WebAssembly takes a missing argument for 0: only this test ties the two together.

const [path] = globSync("src/**/kernel/kernel.ts");
const source = readFileSync(path, "utf8").replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "");

function declared(name) {
  const [, body] = new RegExp(`^(?:export )?interface ${name} \\{(.*?)^\\}`, "ms").exec(source);
  const functions = [...body.matchAll(/^ {2}(\w+)\((.*?)\): (\w+)/gms)].map(([, name, parameters, result]) => ({
    name,
    arity: parameters.split(":").length - 1,
    hasResult: result !== "void",
  }));
  return { functions, values: [...body.matchAll(/^ {2}readonly (\w+):/gm)].map(([, name]) => name) };
}

/**
 * A WebAssembly function of 32-bit integers, which only traps. An import can be linked to a JavaScript function of any
 * kind, but to this one only if their signatures are equal.
 */
function typedFunction({ arity, hasResult }) {
  const I32 = 0x7f;
  const sized = (bytes) => [bytes.length, ...bytes];
  const section = (id, entry) => [id, ...sized([1, ...entry])];
  const bytes = Uint8Array.from([
    ...Buffer.from("\0asm\x01\0\0\0"),
    ...section(1, [0x60, ...sized(Array(arity).fill(I32)), ...sized(hasResult ? [I32] : [])]), // its type
    ...section(3, [0]), // the function
    ...section(7, [...sized([...Buffer.from("f")]), 0, 0]), // its export
    ...section(10, sized([0, 0x00, 0x0b])), // its body: no locals, unreachable, end
  ]);
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports.f;
}

const host = declared("KernelHost").functions;
const link = (functionOf) =>
  new WebAssembly.Instance(kernelModule(), {
    host: Object.fromEntries(host.map((signature) => [signature.name, functionOf(signature)])),
  });

it("declares exactly what the kernel exports, with each function's number of parameters", () => {
  const { functions, values } = declared("KernelExports");
  const actual = Object.entries(link(() => () => 0).exports).map(([name, value]) => [
    name,
    typeof value === "function" ? value.length : "a value",
  ]);
  const expected = [...functions.map(({ name, arity }) => [name, arity]), ...values.map((name) => [name, "a value"])];
  expect(Object.fromEntries(expected)).toEqual(Object.fromEntries(actual));
});

it("declares exactly what the kernel imports", () => {
  const imports = WebAssembly.Module.imports(kernelModule()).map(({ module, name }) => `${module}.${name}`);
  expect(host.map(({ name }) => `host.${name}`).sort()).toEqual(imports.sort());
});

it("gives each import the signature that the kernel calls it with", () => {
  expect(() => link(typedFunction)).not.toThrow();
  expect(() => link((signature) => typedFunction({ ...signature, arity: signature.arity + 1 }))).toThrow(
    WebAssembly.LinkError,
  );
});
