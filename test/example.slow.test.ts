import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test } from "vitest";
import { tempFolder } from "./support/folder.ts";
import { startServer } from "./support/private-server.ts";
import { msdb } from "./support/project.ts";
import { SECRET } from "./support/server.ts";

const server = await startServer();
const env = { MSDB_URL: server.adminUrl, MSDB_SECRET: SECRET };
const children = [];
afterAll(async () => {
  for (const child of children) child.kill("SIGKILL");
  await server.stop();
});

/** What gets deployed: the config and the first `count` migrations, with no sources. */
function deployment(count) {
  const folder = tempFolder();
  cpSync("examples/shop/msdb.toml", join(folder, "msdb.toml"));
  cpSync("examples/shop/migrations", join(folder, "migrations"), { recursive: true });
  const files = readdirSync(join(folder, "migrations/shop")).filter((file) =>
    file.endsWith(".sql"),
  );
  for (const file of files.sort().slice(count)) rmSync(join(folder, "migrations/shop", file));
  return folder;
}

async function startCopy(cwd) {
  const args = [
    "--import",
    pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href,
    resolve("examples/shop/server.ts"),
  ];
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...env, PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  children.push(child);
  const [line] = await once(createInterface(child.stdout), "line");
  return { child, url: line.split(" ").at(-1) };
}

async function request(copy, method, path) {
  const response = await fetch(`${copy.url}/${path}`, { method });
  return { status: response.status, body: await response.json() };
}

test("two copies go through an upgrade under load, with no failed request", async () => {
  const [before, after] = [deployment(1), deployment(3)];
  const copies = await Promise.all([startCopy(before), startCopy(before)]);
  const tenants = ["acme", "globex", "initech"];
  const signUps = await Promise.all(tenants.map((name, n) => request(copies[n % 2], "PUT", name)));
  expect(signUps[0]).toEqual({ status: 201, body: { name: "acme", version: "1.0.0" } });

  let loading = true;
  const answers = [];
  const inFlight = new Map();
  const load = tenants.map(async (name) => {
    for (let n = 0; loading; n++) {
      inFlight.set(name, request(copies[n % 2], "GET", `${name}/products`));
      const { status, body } = await inFlight.get(name);
      answers.push(status === 200 && body[0].name === `${name} mug`);
    }
  });

  // Both new copies start at once, and each takes its predecessor's place when it is ready.
  const replacements = copies.map(async (old, index) => {
    copies[index] = await startCopy(after);
    await Promise.all(inFlight.values());
    old.child.kill("SIGTERM");
    return (await once(old.child, "exit"))[0];
  });
  expect(await Promise.all(replacements)).toEqual([0, 0]);
  loading = false;
  await Promise.all(load);
  expect(new Set(answers)).toEqual(new Set([true]));

  const { instances } = (await msdb(after, "status --json", { env })).json;
  expect(instances.map(({ version }) => version)).toEqual(["1.2.0", "1.2.0", "1.2.0"]);
  expect((await request(copies[0], "POST", "acme/orders?sku=tea&quantity=2")).status).toBe(201);
  expect((await request(copies[1], "GET", "acme/orders")).body).toMatchObject([
    { sku: "tea", total: "13.00", currency: "EUR", state: "Placed" },
  ]);
  expect((await request(copies[1], "GET", "globex/orders")).body).toEqual([]);
  expect(await request(copies[1], "GET", "nobody/orders")).toEqual({
    status: 404,
    body: { error: "unknown_instance" },
  });
});
