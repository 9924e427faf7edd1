// What a program can use of the release is still there. `npm run api` guards the commands, their
// JSON and the error kinds.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseToml } from "@msdb/migration";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { brokenTypes } from "../../tools/api/released-types.ts";
import { tempFolder } from "../support/folder.ts";
import { uniqueName } from "../support/server.ts";
import { COMPONENTS, componentItem } from "./project.ts";
import { buildRelease, CHECKOUT } from "./release.ts";

const ENTRIES = ["msdb", "build", "errors", "testing"];

const typesOf = (build, entry) => join(build, `dist/${entry}.d.ts`);
const load = (build, entry) => import(pathToFileURL(join(build, `dist/${entry}.js`)).href);

let release: string;

beforeAll(async () => {
  release = await buildRelease();
}, 900_000);

/** `edit` stands in for a change to today's declarations of the entry `msdb`. */
function brokenEntries(edit = (text) => text) {
  const options = { strict: true, module: ts.ModuleKind.NodeNext, types: ["node"] };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) =>
    file === typesOf(CHECKOUT, "msdb") ? edit(ts.sys.readFile(file)) : ts.sys.readFile(file);
  const pairs = ENTRIES.map((entry) => [typesOf(release, entry), typesOf(CHECKOUT, entry)]);
  const program = ts.createProgram(pairs.flat(), options, host);
  return pairs.flatMap(([released, current]) => brokenTypes(program, released, current));
}

test("every released type and signature still fits", () => {
  expect(brokenEntries()).toEqual([]);
});

test("the comparison notices five deleted exports", () => {
  const deleted = ["diagnose", "loadMigrations", "Owner", "RolloutStep", "WorkerError"];
  const withoutThem = (text) =>
    text.replace(/^export \{ (.*) \};$/m, (_, list) => {
      const kept = list.split(", ").filter((item) => !deleted.includes(item.split(" ").at(-1)));
      return `export { ${kept.join(", ")} };`;
    });
  expect(brokenEntries(withoutThem).sort()).toEqual(
    deleted.map((name) => `${name} is no longer exported`).sort(),
  );
});

test.each(ENTRIES)("every value of the entry %s is still there when it runs", async (entry) => {
  const [released, current] = [await load(release, entry), await load(CHECKOUT, entry)];
  expect(Object.keys(current)).toEqual(expect.arrayContaining(Object.keys(released)));
});

const ROUTINES = `
  SELECT format('%s.%s', nspname, proname) AS name, pg_get_function_result(p.oid) AS result,
         pg_get_function_identity_arguments(p.oid) AS parameters,
         pronargs - pronargdefaults AS required,
         has_function_privilege(p.oid, 'EXECUTE') AS allowed
  FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace WHERE nspname LIKE 'ms\\_%'`;

/** The routines that a tenant gets from a build, with the newest version of each component. */
async function routinesOf(build) {
  const items = COMPONENTS.map((name) => {
    const file = join(build, `database/components/${name}/subplans.${name}.toml`);
    const { data } = parseToml(readFileSync(file, "utf8"), file);
    return componentItem(name, data.build_plan.at(-1).version);
  });
  const application = uniqueName();
  const cwd = tempFolder({
    [`database/buildplans.${application}.toml`]: `[[build_plan]]\nversion = "1.0.0"\nload_files = [${items}]`,
  });
  const { createTestDatabase } = await load(build, "testing");
  const database = await createTestDatabase({ cwd });
  try {
    return (await database.pool("appusr").query(ROUTINES)).rows;
  } finally {
    await database.drop();
  }
}

test("every SQL routine of the components takes the same calls in their newest versions", async () => {
  const [released, current] = [await routinesOf(release), await routinesOf(CHECKOUT)];
  const takesTheCallsOf = (before) => (after) =>
    after.name === before.name &&
    after.result === before.result &&
    (before.parameters === "" || `${after.parameters},`.startsWith(`${before.parameters},`)) &&
    after.required <= before.required &&
    after.allowed >= before.allowed;
  expect(released.length).toBeGreaterThan(50);
  expect(released.filter((routine) => !current.some(takesTheCallsOf(routine)))).toEqual([]);
});
