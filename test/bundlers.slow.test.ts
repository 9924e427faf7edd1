import { exec, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, test, vi } from "vitest";
import { tempFolder, writeFiles } from "./support/folder.ts";
import { copyOfRepository, OUTSIDE_ENV, pack, QUICK, run } from "./support/package.ts";
import { testProject } from "./support/project.ts";
import { adminUrl } from "./support/server.ts";

const TIMEOUT_MS = 600_000;
vi.setConfig({ testTimeout: TIMEOUT_MS, hookTimeout: TIMEOUT_MS });

/** TypeScript is installed, as in most services, so that a bundler could find it. */
const TOOLS =
  "esbuild@0.28.2 jest@30.5.2 next@16.5.3 react@19.3.1 react-dom@19.3.1 typescript@5.9.3";

/** Signs a tenant up, reads from it, and has a worker visit it, which needs the queue. */
const SERVE = `async function serve(name = "") {
  const fleet = await openFleet();
  const stop = new AbortController();
  const working = fleet.work({ signal: stop.signal });
  try {
    const { outcome } = await fleet.provision({ name });
    const { rows } = await (await fleet.pool(name)).query("SELECT count(*) FROM notes");
    const [visit] = await fleet.migrate({ names: [name], distributed: true });
    const error = await fleet.pool(name, "appusr", { client: "postgres" }).catch((thrown) => thrown);
    return [outcome, rows[0].count, visit.outcome, isMsdbError(error) && error.kind].join(" ");
  } finally {
    stop.abort();
    await working;
    await fleet.close();
  }
}`;
const SERVED = "migrated 0 current missing_driver";
const IMPORTS = 'import { openFleet } from "msdb"; import { isMsdbError } from "msdb/errors";';
const MAIN = `${IMPORTS}\n${SERVE}\nserve(process.argv[2]).then(console.log);`;

const { folder, env: variables } = await testProject();
const env = { ...OUTSIDE_ENV, ...variables, NEXT_TELEMETRY_DISABLED: "1" };

async function shell(cwd, command, more = {}) {
  try {
    return await promisify(exec)(command, { cwd, env: { ...env, ...more } });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** The code block of the deploy guide that holds this text. */
function fromGuide(text) {
  const blocks = readFileSync("docs/guides/deploy.md", "utf8").matchAll(
    /^```.*\n([\s\S]*?)^```$/gm,
  );
  return Array.from(blocks, ([, code]) => code).find((code) => code.includes(text));
}

/** A folder with only these parts of the project, and so with no node_modules above it. */
function deploy(...parts) {
  const target = tempFolder();
  for (const part of parts)
    cpSync(join(folder, part), join(target, part), { recursive: true, verbatimSymlinks: true });
  return target;
}

beforeAll(async () => {
  const { tarball } = await pack(await copyOfRepository());
  writeFiles(folder, { "package.json": '{ "private": true }', "src/main.ts": MAIN });
  await run(folder, "npm", "install", ...QUICK, tarball, ...TOOLS.split(" "));
});

test.for([
  ["cjs", "dist/main.cjs"],
  ["esm", "dist/main.mjs"],
])("esbuild bundles a service as %s", async ([format, bundle]) => {
  const { stderr } = await shell(folder, fromGuide(`--format=${format}`));
  expect(stderr).not.toMatch(/warning/i);
  expect(readFileSync(join(folder, bundle), "utf8")).not.toMatch(/node_modules\/typescript\//);

  const deployed = deploy(bundle, "msdb.toml", "migrations");
  const { stdout } = await shell(deployed, `node ${bundle} ${format}`, { NODE_ENV: "production" });
  expect(stdout).toBe(`${SERVED}\n`);
});

test.for(["commonjs", "node16"])("tsc compiles a service with module %s", async (module) => {
  writeFiles(folder, {
    "src/entries.ts": `export { buildMigrations } from "msdb/build";
      export { createTestDatabase } from "msdb/testing";
      import type { Fleet } from "msdb";
      // @ts-expect-error: a pool has the types of pg
      export const wrong = async (fleet: Fleet) => (await fleet.pool("acme")).quarry();`,
  });
  const options = `--strict --target es2022 --skipDefaultLibCheck --types node --outDir ${module}`;
  await shell(folder, `npx tsc --module ${module} ${options} src/main.ts src/entries.ts`);
  const { stdout } = await shell(
    folder,
    `node -r ./${module}/entries.js ${module}/main.js ${module}`,
  );
  expect(stdout).toBe(`${SERVED}\n`);
});

test("Jest runs a service and a test database in its default mode", async () => {
  writeFiles(folder, {
    "service.test.js": `const { openFleet } = require("msdb");
      const { buildMigrations } = require("msdb/build");
      const { isMsdbError } = require("msdb/errors");
      const { createTestDatabase } = require("msdb/testing");
      ${SERVE}
      test("serves", async () => expect(await serve("jest")).toBe("${SERVED}"));
      test("builds", async () => {
        expect((await buildMigrations({ check: true })).migrations[0].status).toBe("unchanged");
      });
      test("has a test database", async () => {
        const db = await createTestDatabase();
        try {
          expect((await db.pool().query("SELECT FROM notes")).rowCount).toBe(0);
        } finally {
          await db.drop();
        }
      });`,
  });
  const command = `npx jest --testTimeout ${TIMEOUT_MS} --no-cache --no-watchman service.test.js`;
  const { stderr } = await shell(folder, command, { MSDB_TEST_URL: adminUrl() });
  expect(stderr).toMatch(/3 passed, 3 total/);
});

test("Next.js serves from its standalone output", async ({ onTestFinished }) => {
  writeFiles(folder, {
    "next.config.mjs": fromGuide('output: "standalone"'),
    "app/route.js": `${IMPORTS}\n${SERVE}
      export async function POST() { return new Response(await serve("next")); }`,
  });
  const { stdout, stderr } = await shell(folder, "npx next build");
  expect(stdout + stderr).not.toMatch(/warning/i);
  const deployed = join(deploy(".next/standalone"), ".next/standalone");
  expect(existsSync(join(deployed, "node_modules/typescript"))).toBe(false);

  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const server = spawn(process.execPath, ["server.js"], {
    cwd: deployed,
    env: { ...env, HOSTNAME: "127.0.0.1", PORT: String(port) },
    stdio: ["ignore", "ignore", "inherit"],
  });
  onTestFinished(() => void server.kill("SIGKILL"));
  const response = await vi.waitFor(() => fetch(`http://127.0.0.1:${port}`, { method: "POST" }), {
    timeout: 120_000,
  });
  expect(await response.text()).toBe(SERVED);
});
