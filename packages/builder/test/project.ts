import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { leavesOf, toError } from "@msdb/errors";
import { tempFolder, writeFiles } from "../../../test/support/folder.ts";
import { compileMigrations } from "../src/index.ts";

type Files = Record<string, string | Uint8Array>;

export const PLANS = "buildplans.shop.toml";

/** One `[[build_plan]]`. An item in braces is written as it is, any other as a path. */
export function plan(version: string, items: string[], more = "") {
  const list = items.map((item) => (item.startsWith("{") ? item : JSON.stringify(item)));
  return `[[build_plan]]\nversion = "${version}"\nload_files = [${list.join(", ")}]\n${more}\n`;
}

export const component = (name: string, version = "1.0.0") =>
  `{ type = "component", name = "${name}", version = "${version}" }`;

export const subPlan = (file: string) => `{ type = "plan", file = "${file}" }`;

/** A source root with these files, and a destination that does not exist yet. */
export function project(files: Files) {
  const source = tempFolder(files);
  const destination = join(tempFolder(), "migrations");
  return {
    options: { source, destination, type: "shop" },
    folder: join(destination, "shop"),
    write: (more: Files) => writeFiles(source, more),
  };
}

export function compile(files: Files) {
  return compileMigrations({ source: tempFolder(files), type: "shop" });
}

/** The statements that one source builds into. `more` holds keys of its plan. */
export async function statementsOf(sql: string | Uint8Array, more = "") {
  const [migration] = await compile({ [PLANS]: plan("1.0.0", ["a.sql"], more), "a.sql": sql });
  return migration.sections[0].statements;
}

/** The single errors behind a failure, each with its location. Fails when there is none. */
export function mistakesOf(work: Promise<unknown>) {
  return work.then(
    () => Promise.reject(new Error("Expected a failure.")),
    (error) =>
      leavesOf(toError(error)).map(({ kind, message, context }) => ({ kind, message, ...context })),
  );
}

/** Every file below a folder, with its text. */
export function contentsOf(folder: string) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}
