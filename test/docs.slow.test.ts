import { resolve } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { docPages, FENCE } from "./support/doc-pages.ts";

test("the TypeScript examples type-check", () => {
  const examples = new Map(
    docPages().flatMap(({ file, text }) =>
      Array.from(text.matchAll(FENCE))
        .filter(([, language]) => language === "ts")
        .map(([, , , code], index) => [resolve(`${file}.${index + 1}.mts`), code]),
    ),
  );
  expect(examples.size).toBeGreaterThan(10);
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, resolve("."));
  const host = ts.createCompilerHost(options);
  const readFile = host.readFile;
  host.readFile = (file) => examples.get(file) ?? readFile(file);
  const ambient = fileNames.filter((file) => file.endsWith(".d.ts"));
  const program = ts.createProgram([...examples.keys(), ...ambient], options, host);
  const problems = [...examples.keys()]
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]);
  expect(ts.formatDiagnostics(problems, host)).toBe("");
});
