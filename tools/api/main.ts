// Rewrites the report of the public API in api/. With --check it only compares.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import ts from "typescript";
import { commandLines, loadCommands } from "./commands.ts";
import { extractEntries } from "./entries.ts";
import { errorKindLines } from "./error-kinds.ts";
import { jsonFieldLines } from "./json-fields.ts";
import { brokenLines } from "./released-lines.ts";

const { check } = parseArgs({ options: { check: { type: "boolean" } } }).values;

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
const sources = fileNames.filter((file) => /\/(entries|packages)\//.test(file));
const program = ts.createProgram(sources, options);
const commands = await loadCommands();
const lists = {
  "commands.txt": commandLines(commands.root),
  "json-fields.txt": jsonFieldLines(program, commands),
  "error-kinds.txt": await errorKindLines(program),
};
const { reports, unexported } = extractEntries();
const problems = [...unexported];

for (const [name, lines] of Object.entries(lists)) {
  reports[name] = `${[...new Set(lines)].sort().join("\n")}\n`;
  const released = readFileSync(`api/released/${name}`, "utf8").trimEnd().split("\n");
  problems.push(...brokenLines(released, lines).map((line) => `api/released/${name}: ${line}`));
}

for (const [name, text] of Object.entries(reports)) {
  const file = `api/${name}`;
  if (existsSync(file) && readFileSync(file, "utf8") === text) continue;
  if (check) problems.push(`${file} is out of date. Run \`npm run api\`, and commit the result.`);
  else writeFileSync(file, text);
}

console.log(problems.join("\n") || "The report is up to date, and keeps all that is released.");
process.exitCode = problems.length === 0 ? 0 : 1;
