import { execFile } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
} from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { expect, test } from "vitest";
import { tempFolder, writeFiles } from "./support/folder.ts";
import { msdb } from "./support/project.ts";

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...readdirSync("docs", { recursive: true }).map((file) => join("docs", file)),
]
  .filter((file) => file.endsWith(".md"))
  .map((file) => ({ file, text: readFileSync(file, "utf8") }));

const FENCE = /^```(\w*) ?(.*)\n([\s\S]*?)^```$/gm;

function blocksOf(text) {
  return Array.from(text.matchAll(FENCE), ([, language, info, code]) => ({ language, info, code }));
}

test("the tutorial's steps work as written", async ({ onTestFinished }) => {
  const folder = tempFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(resolve("."), join(folder, "node_modules/msdb"));
  onTestFinished(() => msdb(folder, "dev stop"));
  const output = [];
  for (const { language, info, code } of blocksOf(
    readFileSync("docs/guides/tutorial.md", "utf8"),
  )) {
    const [action, file] = info.split("=");
    if (action === "file") writeFiles(folder, { [file]: code });
    if (action === "append") appendFileSync(join(folder, file), code);
    for (const line of language === "sh" ? code.trim().split("\n") : []) {
      const [program, first, ...rest] = line.split("#")[0].trim().split(" ");
      if (program === "node") {
        output.push((await promisify(execFile)(process.execPath, [first], { cwd: folder })).stdout);
        continue;
      }
      const { code, stdout, stderr } = await msdb(folder, rest);
      expect([program, first, code], `${line}\n${stdout}${stderr}`).toEqual(["npx", "msdb", 0]);
      output.push(stdout);
    }
  }
  expect(output.join("")).toMatch(
    /body: 'Hello'[\s\S]*1\.1\.0 +released[\s\S]*1\.1\.0 +active +current +3/,
  );
});

test("the TypeScript examples type-check", () => {
  const examples = new Map(
    pages.flatMap(({ file, text }) =>
      blocksOf(text)
        .filter(({ language }) => language === "ts")
        .map(({ code }, index) => [resolve(`${file}.${index + 1}.mts`), code]),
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

test("links lead to files and headings that exist", () => {
  const anchorsOf = (file) =>
    Array.from(readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap(({ file, text }) => {
    const prose = text.replace(FENCE, "").replace(/`[^`\n]*`/g, "x");
    return Array.from(prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g))
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(file), path) : file;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${file}: ${link}`);
  });
  expect(broken).toEqual([]);
});

test("the index lists every page", () => {
  const index = readFileSync("docs/README.md", "utf8");
  const unlisted = pages
    .map(({ file }) => relative("docs", file))
    .filter((path) => !path.endsWith("README.md") && !index.includes(`(${path})`));
  expect(unlisted).toEqual([]);
});

test("the API page names every exported value", async () => {
  const text =
    readFileSync("docs/reference/api.md", "utf8") +
    readFileSync("docs/reference/errors.md", "utf8");
  const entries = await Promise.all(
    readdirSync("entries").map((file) => import(resolve("entries", file))),
  );
  const names = entries.flatMap((entry) => Object.keys(entry));
  expect(names.filter((name) => !text.includes(`\`${name}`))).toEqual([]);
});

test("the CLI page names every command and flag", async () => {
  const text = readFileSync("docs/reference/cli.md", "utf8");
  const missing = [];
  const visit = async (words) => {
    const { stdout } = await msdb(".", [...words, "--help"]);
    const commands = Array.from(
      (stdout.split("Commands:")[1] ?? "").matchAll(/^ {2}(?!help)([\w-]+)/gm),
    );
    const flags = Array.from(stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm), ([, flag]) => flag);
    missing.push(
      ...flags.filter((flag) => !text.includes(flag)).map((flag) => [...words, flag].join(" ")),
    );
    if (commands.length === 0 && !text.includes(`\`${words.join(" ")}`))
      missing.push(words.join(" "));
    for (const [, command] of commands) await visit([...words, command]);
  };
  await visit([]);
  expect(missing).toEqual([]);
});

// `npx vitest run test/docs -u` rewrites the page.
test("the page of error kinds is up to date", async () => {
  const files = readdirSync("packages", { recursive: true }).filter((file) =>
    /\/src\/(.*\/)?(errors|convert)\.ts$/.test(file),
  );
  const modules = await Promise.all(files.map((file) => import(resolve("packages", file))));
  const types = modules.flatMap((module) => Object.values(module)).filter((value) => value.kinds);
  types.sort((a, b) => a.name.localeCompare(b.name));
  const sections = types.map(({ name, component, kinds }) => {
    const rows = Object.entries(kinds).map(
      ([kind, about]) => `| \`${kind}\` | ${about.class} | ${about.description} |`,
    );
    return `## ${name}\n\nComponent \`${component}\`.\n\n| Kind | Class | Meaning |\n| --- | --- | --- |\n${rows.join("\n")}\n`;
  });
  const intro =
    "# Error kinds\n\nEvery kind of [error](errors.md) that msdb raises. One that wraps a server's error takes the class\nof its SQLSTATE.\n";
  await expect([intro, ...sections].join("\n")).toMatchFileSnapshot(
    "../docs/reference/error-kinds.md",
  );
});
