import { join } from "node:path";
import ts from "typescript";
import { beforeAll, describe, expect, test } from "vitest";
import { tempFolder } from "../../test/support/folder.ts";
import { brokenLines } from "./released-lines.ts";
import { brokenTypes } from "./released-types.ts";

describe("types", () => {
  const takes = (type) => `function f(a: ${type}): void`;
  const gives = (type) => `function f(): Promise<${type}>`;
  const cases = [
    [takes("{ b?: 1 }"), takes("{ b?: 1 | 2; c?: 1 }"), []],
    [takes("string[]"), takes("readonly string[], b?: 1"), []],
    [gives('{ b: "x" | null }'), gives('{ b: "x" | "y"; c: 1 }'), []],
    [gives("void"), gives("{ b: 1 }"), []],
    [takes("(e: { b: 1 }) => void"), takes("(e: { b: 1; c: 1 }, d: 1) => void"), []],
    ["class C { #a; b: C }", "class C { #a; b: C }", []],
    [takes("1"), "function g(): void", ["f is no longer exported"]],
    ["class C {}", "interface C {}", ["C is no longer exported"]],
    ["interface I { a?: 1 }", "interface I {}", ["I.a is gone"]],
    [takes("{ b?: 1 }"), takes("{ c?: 1 }"), ["f(a).b is gone"]],
    [takes("{ b?: 1 }"), takes("{ b: 1 }"), ["f(a).b is no longer undefined"]],
    [takes("{}"), takes("{ b: 1 }"), ["f(a).b is new and required"]],
    [takes("1"), takes("1, b: 1"), ["f(b) is new and required"]],
    [takes("string"), takes('"x"'), ["f(a) is no longer string"]],
    [takes("readonly 1[]"), takes("1[]"), ["f(a) is no longer readonly 1[]"]],
    [takes("(e: { b: 1 }) => void"), takes("(e: {}) => void"), ["f(a)(e).b is gone"]],
    [gives("{ b: 1 }[]"), gives("{ b?: 1 }[]"), ["f().b can now be undefined"]],
    [gives('"x" | "y"'), gives('"x"'), ['f() is no longer "y"']],
  ];
  let program: ts.Program;
  let folder: string;

  beforeAll(() => {
    const files = cases.flatMap(([before, after], index) => [
      [`${index}-before.d.ts`, `export declare ${before}`],
      [`${index}-after.d.ts`, `export declare ${after}`],
    ]);
    folder = tempFolder(Object.fromEntries(files));
    const options = { strict: true, lib: ["lib.es5.d.ts"], types: [] };
    program = ts.createProgram(
      files.map(([name]) => join(folder, name)),
      options,
    );
  });

  test.each(cases.map((one, index) => [...one, index]))("%s to %s: %j", (_, __, problems, n) => {
    const [before, after] = ["before", "after"].map((side) => join(folder, `${n}-${side}.d.ts`));
    expect(brokenTypes(program, before, after)).toEqual(problems);
  });
});

describe("lines", () => {
  test.each([
    ["msdb a: --b", "msdb a: --b"],
    ["msdb a: argument 1, required", "msdb a: argument 1, repeatable"],
    ["msdb a .b: null | string", "msdb a .b: string"],
  ])("%s may become %s", (before, after) => {
    expect(brokenLines([before], [after, "msdb new: argument 1, required"])).toEqual([]);
  });

  test.each([
    ["msdb a: --b", "msdb c: --b"],
    ["msdb a: --b", "msdb a: --b <value>"],
    ["msdb a: --b <value>", "msdb a: --b <value>, required"],
    ["msdb a: argument 1, repeatable", "msdb a: argument 1"],
    ["msdb a .b: string", "msdb a .b: null | string"],
    ["fleet.closed: conflict", "fleet.closed: invalid"],
  ])("%s may not become %s", (before, after) => {
    expect(brokenLines([before], [after])).toHaveLength(1);
  });
});
