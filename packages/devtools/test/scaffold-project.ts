import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { buildMigrations, lintMigrations, releaseMigrations } from "@msdb/builder";
import { leavesOf, toError } from "@msdb/errors";
import { expect } from "vitest";
import { tempFolder, writeFiles } from "../../../test/support/folder.ts";
import { testProject } from "../../../test/support/project.ts";
import { initProject } from "../src/init/init-project.ts";

export const PLAN = "database/buildplans.app.toml";

export function filesOf(cwd: string) {
  const paths = { source: join(cwd, "database"), destination: join(cwd, "migrations") };
  return {
    cwd,
    read: (file: string) => readFileSync(join(cwd, file), "utf8"),
    write: (files: Parameters<typeof writeFiles>[1]) => writeFiles(cwd, files),
    build: () => buildMigrations(paths),
    release: () => buildMigrations(paths).then(() => releaseMigrations(paths)),
    lint: () => lintMigrations({ ...paths, rules: { "trigger-name": true } }),
    /** Every folder and file, to show that nothing changed. */
    tree: () => treeOf(cwd, cwd),
  };
}

/** What `msdb init` writes, with these files laid over it. */
export async function starterProject(files: Parameters<typeof writeFiles>[1] = {}) {
  const project = filesOf(tempFolder());
  await initProject({ folder: project.cwd });
  project.write(files);
  return project;
}

/** A project on the test server. `provision` builds it, and creates an instance of that name. */
export async function serverProject(...args: Parameters<typeof testProject>) {
  const project = await testProject(...args);
  const files = filesOf(project.folder);
  async function provision(name: string) {
    await files.build();
    const fleet = await project.open();
    await fleet.provision({ name });
    return (context: string) => fleet.pool(name, context);
  }
  /** Builds the project, and brings its instances up to date. */
  async function migrate() {
    await files.build();
    await (await project.open()).migrate();
  }
  const edit = (file: string, from: string | RegExp, to: string) => {
    const path = `database/${project.app}/${file}`;
    const text = files.read(path);
    expect(text).toMatch(from);
    files.write({ [path]: text.replace(from, () => to) });
  };
  const source = (file: string) => files.read(`database/${project.app}/${file}`);
  return {
    ...files,
    provision,
    migrate,
    edit,
    source,
    app: project.app,
    env: project.env,
    cli: project.cli,
  };
}

/** The mistakes that a scaffold throws. */
export async function mistakesOf(work: Promise<unknown>) {
  return work.then(
    () => [],
    (error) => leavesOf(toError(error)),
  );
}

function treeOf(root: string, folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return [relative(root, path), ...treeOf(root, path)];
    return `${relative(root, path)}: ${readFileSync(path, "latin1")}`;
  });
}
