import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import {
  CompilerState,
  Extractor,
  ExtractorConfig,
  ExtractorLogLevel,
} from "@microsoft/api-extractor";

export const ENTRIES = ["msdb", "build", "errors", "testing"];

const WORK_FOLDER = resolve(".msdb/api");

export interface EntryReports {
  /** API Extractor's report of each entry in dist/, by file name. */
  reports: Record<string, string>;
  /** A message for each type that a public signature uses and that no entry exports. */
  unexported: string[];
}

export function extractEntries(): EntryReports {
  mkdirSync(WORK_FOLDER, { recursive: true });
  const files = ENTRIES.map((entry) => resolve(`dist/${entry}.d.ts`));
  // An entry may use a type that another entry exports, so the entries are also read as one.
  const all = join(WORK_FOLDER, "all.d.ts");
  const exports = files.map((file) => `export * from ${JSON.stringify(file.slice(0, -5))};\n`);
  writeFileSync(all, exports.join(""));
  const compilerState = CompilerState.create(configFor("all", all), {
    additionalEntryPoints: files,
  });

  function extract(name: string, file: string): { report: string; unexported: string[] } {
    const unexported: string[] = [];
    const config = configFor(name, file);
    Extractor.invoke(config, {
      compilerState,
      localBuild: true,
      messageCallback(message) {
        message.handled = true;
        if (message.messageId === "ae-forgotten-export") unexported.push(message.text);
        else if (message.logLevel === ExtractorLogLevel.Error) throw new Error(message.text);
      },
    });
    return { report: readFileSync(join(WORK_FOLDER, `${name}.api.md`), "utf8"), unexported };
  }

  const reports = ENTRIES.map((entry) => [
    `${entry}.api.md`,
    trimmed(extract(entry, resolve(`dist/${entry}.d.ts`)).report),
  ]);
  const unexported = extract("all", all).unexported.map(
    (text) => `${/"(.*?)"/.exec(text)?.[1]} is in a public signature, but no entry exports it.`,
  );
  return { reports: Object.fromEntries(reports), unexported };
}

/** Leaves out whether a member has a doc comment, and the error kinds, which have their own report. */
function trimmed(report: string): string {
  return report
    .replace(/^ *\/\/ (@public|\(undocumented\)|\(No @package).*\n/gm, "")
    .replace(/: ErrorType<".*">;$/gm, ": ErrorType<…>;");
}

function configFor(name: string, file: string): ExtractorConfig {
  const compilerOptions = {
    target: "ES2023",
    module: "ESNext",
    moduleResolution: "Bundler",
    types: ["node"],
    skipLibCheck: true,
  };
  return ExtractorConfig.prepare({
    packageJsonFullPath: resolve("package.json"),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: resolve("."),
      mainEntryPointFilePath: file,
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: [file] } },
      apiReport: {
        enabled: true,
        includeForgottenExports: name === "all",
        reportFileName: name,
        reportFolder: WORK_FOLDER,
        reportTempFolder: join(WORK_FOLDER, "temp"),
      },
      messages: {
        extractorMessageReporting: {
          "ae-forgotten-export": { logLevel: ExtractorLogLevel.Warning, addToApiReportFile: false },
        },
      },
    },
  });
}
