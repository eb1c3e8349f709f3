import { expect, test, vi } from "vitest";
import { warnProgram } from "../../src/core/base/errors/warnings.ts";
import { platform } from "../../src/core/base/platform/platform.ts";

test("a warning goes to onWarning each time, and else to the runtime once", () => {
  const show = vi.spyOn(platform, "showWarning").mockImplementation(() => {});
  const heard = [];
  for (const text of ["a", "a"]) warnProgram(text, (each) => heard.push(each));
  for (const text of ["a", "b", "a"]) warnProgram(text);
  expect(heard).toEqual(["a", "a"]);
  expect(show.mock.calls).toEqual([["a"], ["b"]]);
  show.mockRestore();
});
