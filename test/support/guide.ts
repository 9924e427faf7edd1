import { posix } from "node:path";
import { GuideProject } from "./guide-project.ts";
import { type PrivateServer, startServer } from "./private-server.ts";
import { findOlderServer } from "./programs.ts";
import { majorVersion } from "./server.ts";

/** A fenced block, or a comment that the reader does not see. CONTRIBUTING.md describes both. */
const STEP = /^```(\w*) ?(.*)\n([\s\S]*?)^```$|^<!-- (project|run|stop):([\s\S]*?)-->/gm;

/** Progress lines come in the order in which databases finish, so pages leave them out. */
const PROGRESS = /^\[\d+\/\d+\] .*\n/gm;

/** What differs from run to run. */
const VARYING = [
  /__old_\w+/g,
  /\b[\d.]+ [kM]B\b/g,
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[+-]\d\d(:\d\d)?)?/g,
  /\b\d[\d,.]* ?(ms|s|min)\b/g,
  /\b(port|pid|PostgreSQL) [\d.]+/g,
  /\b(127\.0\.0\.1|localhost):\d+/g,
  /\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b/g,
  /\b[\da-f]{12,}\b/g,
];

/** Follows a page as its reader would, and returns it with the real output wherever that differs. */
export async function followGuide(page: string): Promise<string> {
  const servers = await startServers(/<!-- servers: (.*) -->/.exec(page)?.[1]?.split(" ") ?? []);
  const project = new GuideProject({
    embedded: page.includes("<!-- server: embedded -->"),
    servers,
  });
  let followed = "";
  let position = 0;
  try {
    for (const step of page.matchAll(STEP)) {
      followed += page.slice(position, step.index) + (await followStep(project, step));
      position = step.index + step[0].length;
    }
  } finally {
    await project.remove();
  }
  return followed + page.slice(position);
}

/** A server named `old` has an older PostgreSQL, where one is installed. */
async function startServers(names: string[]): Promise<Record<string, PrivateServer>> {
  const start = async (name: string) => [
    name,
    await startServer({
      bindir: name === "old" ? findOlderServer(await majorVersion()) : undefined,
    }),
  ];
  return Object.fromEntries(await Promise.all(names.map(start)));
}

async function followStep(project: GuideProject, step: RegExpMatchArray): Promise<string> {
  const [text, language, info = "", code = "", directive, argument = ""] = step;
  if (info === "skip") return text;
  if (language === "console") return `\`\`\`console\n${await runSession(project, code)}\`\`\``;
  if (language === "sh") await runLines(project, code);
  else if (directive === "run") await runLines(project, argument);
  else if (directive === "stop") await project.stopServer(argument.trim());
  else if (directive === "project") await startProject(project, argument.trim());
  else writeBlock(project, info, code);
  return text;
}

async function startProject(project: GuideProject, instances: string): Promise<void> {
  await runLines(project, "msdb init --app shop\nmsdb build\nmsdb release");
  if (instances) await runCommand(project, `msdb instance create ${instances}`);
}

function writeBlock(project: GuideProject, info: string, code: string): void {
  const { file, append, plan } = Object.fromEntries(info.split(" ").map((pair) => pair.split("=")));
  if (append) project.append(append, code);
  if (file) project.write(file, code);
  if (plan) {
    const source = posix.relative("database", file);
    const entry = `[[build_plan]]\nversion = "${plan}"\nload_files = ["${source}"]\n`;
    project.append("database/buildplans.shop.toml", entry);
  }
}

async function runLines(project: GuideProject, lines: string): Promise<void> {
  for (const line of lines.split("\n").map((line) => line.trim())) {
    if (line && !line.startsWith("#")) await runCommand(project, line);
  }
}

async function runSession(project: GuideProject, session: string): Promise<string> {
  let result = "";
  for (const [, line = "", shown = ""] of session.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const output = await runCommand(project, line);
    result += `$ ${line}\n${shows(shown, output) ? shown : output}`;
  }
  return result;
}

async function runCommand(project: GuideProject, line: string): Promise<string> {
  const expected = Number(/ # exits (?:with )?(\d+)/.exec(line)?.[1] ?? 0);
  const { code, output } = await project.run(line.replace(/ +# .*/, ""));
  if (code !== expected) throw new Error(`\`${line}\` exited with ${code}:\n${output}`);
  return output.replace(PROGRESS, "");
}

/** Whether `shown` stands for `output`. A line of `...` stands for any number of lines. */
export function shows(shown: string, output: string): boolean {
  const pattern = comparableLines(shown).map((line) =>
    line === "..." ? "(.*\n)*" : `${line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}\n`,
  );
  const lines = comparableLines(output).map((line) => `${line}\n`);
  return new RegExp(`^${pattern.join("")}$`).test(lines.join(""));
}

function comparableLines(text: string): string[] {
  return VARYING.reduce((masked, pattern) => masked.replace(pattern, "~"), text)
    .split("\n")
    .map((line) => line.trim().replace(/\s+/g, " "))
    .filter((line) => line !== "");
}
