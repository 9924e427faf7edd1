import { parseToml } from "@msdb/migration";
import { expect, test } from "vitest";
import { writeFiles } from "../../../../test/support/folder.ts";
import { gitProject, PLANS, plan } from "../../test/git-project.ts";

const SOURCES = { a: "SELECT 'a';", b: "SELECT 'b';", c: "SELECT 'c';", s: "SELECT 's';" };

/** Two branches with these further plans, in the middle of `git merge main`. */
async function conflict({ base = "", main, work, release = [], how = "merge main" }) {
  const project = await gitProject();
  const { first, git, commit } = project;
  const ending = (branch) => (release.includes(branch) ? "release" : undefined);
  await commit(first + base, SOURCES);
  git("branch work");
  await commit(first + main, {}, ending("main"));
  git("switch work");
  await commit(first + work, {}, ending("work"));
  expect(git(how)).toBe(1);
  return project;
}

/** Merges, and gives the plans after 1.0.0. */
async function merge({ cli, read }, flags = "") {
  expect(await cli(`merge ${flags}`.trim())).toMatchObject({ code: 0 });
  expect((await cli("build --check --since main")).code).toBe(0);
  const [, ...plans] = parseToml(read(PLANS), PLANS).data.build_plan;
  return plans.map(
    ({ version, load_files }) => `${version} ${load_files.join(" ").replaceAll(".sql", "")}`,
  );
}

const BOTH = { main: plan("1.1.0", "a"), work: plan("1.1.0", "b") };

test("the build names the conflict, and two drafts both stay", async () => {
  const project = await conflict(BOTH);
  expect((await project.cli("build")).stderr).toMatch(/buildplans.shop.toml:\d+: .*`msdb merge`/);
  expect(await merge(project)).toEqual(["1.1.0 b", "1.2.0 a"]);
  expect((await project.cli("merge")).stdout).toContain(
    "No build plan or migration has a conflict",
  );
});

test("the side that yields keeps its order, its settings and its comments", async () => {
  const work = `# The index\n${plan("1.1.0", "b").replace("load", "transaction = false\nload")}`;
  const how = "-c merge.conflictStyle=diff3 merge main";
  const project = await conflict({ ...BOTH, work: work + plan("1.2.0", "c"), how });
  expect(await merge(project, "--keep theirs")).toEqual(["1.1.0 a", "1.2.0 b", "1.3.0 c"]);
  expect(project.read(PLANS)).toContain(
    '# The index\n[[build_plan]]\nversion = "1.2.0"\ntransaction = false',
  );
});

test.each(["merge main", "rebase main"])("a release keeps its version in `git %s`", async (how) => {
  expect(await merge(await conflict({ ...BOTH, release: ["main"], how }))).toEqual([
    "1.1.0 a",
    "1.2.0 b",
  ]);
});

test("additions to one draft are joined, or go to a new plan once the draft is released", async () => {
  const plans = {
    base: plan("1.1.0", "s"),
    main: plan("1.1.0", "s", "a"),
    work: plan("1.1.0", "s", "b"),
  };
  expect(await merge(await conflict(plans))).toEqual(["1.1.0 s b a"]);
  expect(await merge(await conflict({ ...plans, release: ["main"] }))).toEqual([
    "1.1.0 s a",
    "1.2.0 b",
  ]);
});

test("releases of different versions both stay", async () => {
  const project = await conflict({ ...BOTH, work: plan("1.0.1", "b"), release: ["main", "work"] });
  expect(await merge(project)).toEqual(["1.0.1 b", "1.1.0 a"]);
  expect((await project.cli("release --check")).code).toBe(0);
});

test("two releases of one version are refused, and the advice resolves them", async () => {
  const project = await conflict({ ...BOTH, release: ["main", "work"] });
  const before = project.read(PLANS);
  expect(await project.cli("merge")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--theirs"),
  });
  expect(project.read(PLANS)).toBe(before);
  project.git("checkout --theirs migrations/shop/released.toml");
  expect(await merge(project)).toEqual(["1.1.0 a", "1.2.0 b"]);
});

test("sources that do not build fail the command, and the conflicts stay resolved", async () => {
  const { folder, cli, read } = await conflict(BOTH);
  writeFiles(folder, { "database/b.sql": "SELEC" });
  expect(await cli("merge")).toMatchObject({ code: 1, stdout: expect.stringContaining("b.sql:1") });
  expect(read(PLANS)).toContain('"1.2.0"');
});
