import { join } from "node:path";
import { leavesOf } from "@msdb/errors";
import { expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { resolveConfig } from "./config.ts";
import { readProject } from "./project.ts";

// Resolving a config opens no connection.
const env = { MSDB_URL: "postgres://admin:pw@127.0.0.1:1/postgres", MSDB_SECRET: "s" };

const FULL = `source = "sql"

[[server]]
name = "eu1"
url = "\${EU1}"
client_url = "postgres://127.0.0.1:6432"
pools = ["standard"]
max_instances = 2000
max_connections = 16

[migrate]
lock_timeout = "250ms"
lock_budget = "2min"

[application.shop]
extensions = ["pg_trgm"]
bindings = { region = "\${REGION}", seats = 5, text = "$\${KEPT}" }
contexts.appusr = { login = true, pool_size = 3, settings = { statement_timeout = "30s" } }
contexts.apiusr = false
contexts.readers = { login = false }
`;

async function mistakes(files, options = {}) {
  const error = await resolveConfig({ cwd: tempFolder(files), env, ...options }).catch((e) => e);
  return leavesOf(error).map(({ message }) => message);
}

test("without a file, plans and built folders are the applications", async () => {
  const cwd = tempFolder({
    "database/buildplans.shop.toml": "",
    "migrations/blog/blog.01.00.000.000000.000.sql": "",
    "migrations/notes/README.md": "",
  });
  const config = await resolveConfig({ cwd, env });
  expect(config.project.applications).toEqual(["blog", "shop"]);
  expect(Object.keys(config.applications[0].contexts)).toEqual(["appusr", "apiusr"]);
  expect(config).toMatchObject({ registry: "msdb_registry", servers: [{ name: "default" }] });
});

test.each([
  ["as it is", FULL],
  ["with a mark and CRLF", `\ufeff${FULL.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\ufeff${FULL}`, "utf16le")],
])("a full file is read %s", async (_, content) => {
  const cwd = tempFolder({ "deploy/prod.toml": content });
  const options = {
    cwd,
    config: "deploy/prod.toml",
    env: { ...env, EU1: env.MSDB_URL, REGION: "eu" },
  };
  const config = await resolveConfig(options);
  expect(config.project.source).toBe(join(cwd, "deploy/sql"));
  expect(config.timeouts).toEqual({ lockTimeoutMs: 250, lockBudgetMs: 120_000 });
  expect(config.servers).toMatchObject([
    { name: "eu1", url: env.MSDB_URL, pools: ["standard"], maxInstances: 2000, maxConnections: 16 },
  ]);
  expect(config.applications).toEqual([
    {
      name: "shop",
      extensions: ["pg_trgm"],
      provision: "replay",
      spares: 0,
      secretBindings: [],
      bindings: { region: "eu", seats: "5", text: ["$", "{KEPT}"].join("") },
      contexts: {
        appusr: { login: true, poolSize: 3, settings: { statement_timeout: "30s" } },
        readers: { login: false, poolSize: 0, settings: {} },
      },
    },
  ]);
});

test("options take the place of the file's settings", async () => {
  const config = await resolveConfig({
    cwd: tempFolder({ "msdb.toml": FULL }),
    env: {},
    url: env.MSDB_URL,
    secret: "s",
    migrate: { mode: "never", lockTimeoutMs: 9 },
    applications: { shop: { contexts: { appusr: { poolSize: 1 } } } },
  });
  expect(config).toMatchObject({
    mode: "never",
    timeouts: { lockTimeoutMs: 9, lockBudgetMs: 120_000 },
    servers: [{ name: "default" }],
    applications: [{ contexts: { appusr: { poolSize: 1 } } }],
  });
});

test("a build needs none of the variables", async () => {
  const project = await readProject({ cwd: tempFolder({ "msdb.toml": FULL }), env: {} });
  expect(project.applications).toEqual(["shop"]);
});

test("all mistakes come together, each with its line", async () => {
  const text = `sorce = "x"
[[server]]
name = "a"
[migrate]
lock_timeout = "soon"
[application.shop]
contexts.owner = {}
contexts.appusr = { pool_size = -1 }
`;
  expect((await mistakes({ "msdb.toml": text })).sort()).toEqual([
    expect.stringMatching(/^msdb.toml:1: Unknown key "sorce". Did you mean "source"/),
    expect.stringMatching(/^msdb.toml:2: "url": missing/),
    expect.stringMatching(/^msdb.toml:5: "lock_timeout": expected a time/),
    expect.stringMatching(/^msdb.toml:7: "owner": msdb uses this name/),
    expect.stringMatching(/^msdb.toml:8: "pool_size"/),
  ]);
});

test("unset variables and a missing secret come together", async () => {
  expect(await mistakes({ "msdb.toml": FULL }, { env: {} })).toEqual([
    expect.stringMatching(/^msdb.toml:5: The variable EU1 is not set/),
    expect.stringMatching(/^msdb.toml:17: The variable REGION is not set/),
    expect.stringMatching(/^MSDB_SECRET is not set/),
  ]);
});

test.each([
  [{ NODE_ENV: "production" }, /never used when NODE_ENV=production/],
  [{ MSDB_URL: "" }, /MSDB_URL is empty/],
  [{ ...env, MSDB_REGISTRY: "My Registry" }, /cannot name the registry/],
  [{ ...env, MSDB_URL: "postgres://admin:p#/?%'@x@127.0.0.1:1/db" }, /percent-encod/],
])("the environment %j is refused", async (env, message) => {
  const found = await mistakes({}, { env });
  expect(found).toEqual([expect.stringMatching(message)]);
  expect(found[0]).not.toContain("p#/");
});

test.each([
  '[[server]]\nname = "a"\nurl = "postgres://admin:hunter2 x@127.0.0.1:1\n',
  '[[server]]\nname = "a"\nurl = "postgres://127.0.0.1:1"\npassword = "hunter2"\n',
])("a mistake beside a password does not show it", async (text) => {
  const error = await readProject({ cwd: tempFolder({ "msdb.toml": text }) }).catch((e) => e);
  expect(error.message).toMatch(/^msdb.toml:\d/);
  expect(JSON.stringify(error)).not.toContain("hunter2");
});
