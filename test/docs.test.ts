import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { expect, test } from "vitest";
import { commandReference } from "./support/command-reference.ts";
import { docPages, FENCE } from "./support/doc-pages.ts";
import { msdb } from "./support/project.ts";

const pages = docPages();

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

test("the CLI page names every global flag", async () => {
  const text = readFileSync("docs/reference/cli.md", "utf8");
  const { stdout } = await msdb(".", "--help");
  const flags = stdout.split("Commands:")[0].match(/(?<= )--?[A-Za-z][\w-]*/g);
  expect(flags).toContain("--json");
  expect(flags.filter((flag) => !text.includes(flag))).toEqual([]);
});

// `npx vitest run test/docs.test.ts -u` rewrites this page and the next.
test("the page of commands is up to date", async () => {
  await expect(commandReference()).toMatchFileSnapshot("../docs/reference/commands.md");
});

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
    "# Error kinds\n\nEvery kind of [error](errors.md) that msdb raises. An error that wraps a server's error takes\nthe class of its SQLSTATE.\n";
  await expect([intro, ...sections].join("\n")).toMatchFileSnapshot(
    "../docs/reference/error-kinds.md",
  );
});
