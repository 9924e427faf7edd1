import type { Reporter, TestModule, Vitest } from "vitest/node";

/** Ends a run with the reason for each skip, then with one plain line that any tool can read. */
export function tallyReporter(): Reporter {
  let lines: string[] = [];
  return {
    onInit(vitest: Vitest) {
      vitest.onClose(() => {
        for (const line of lines) vitest.logger.log(line);
      });
    },
    onTestRunEnd(modules, unhandledErrors) {
      lines = tally(modules, unhandledErrors.length);
    },
  };
}

function tally(modules: readonly TestModule[], unhandledErrors: number): string[] {
  const tests = modules.flatMap((module) => [...module.children.allTests()]);
  const count = (state: string): number =>
    tests.filter((test) => test.result().state === state).length;
  // A file that does not load, or a hook that throws, fails no single test.
  const suites = modules.flatMap((module) => [module, ...module.children.allSuites()]);
  const broken = suites.filter((suite) => suite.errors().length > 0).length;
  const skips = tests.flatMap((test) => {
    const result = test.result();
    return result.state === "skipped" && result.note
      ? [`Skipped, ${result.note}: ${test.fullName}`]
      : [];
  });
  return [
    ...skips,
    `${count("passed")} passed, ${count("failed") + broken + unhandledErrors} failed`,
  ];
}
