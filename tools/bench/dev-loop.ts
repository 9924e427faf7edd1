// Times `msdb dev` on examples/shop, from a save until the new database serves.
// Usage: npx tsx tools/bench/dev-loop.ts [admin URL]. Without one, it uses an embedded server.

import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { cp, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { releaseMigrations } from "@msdb/builder";
import { dropDatastore, removeTemplates } from "@msdb/datastore";
import { type DevEvent, developmentScopes, watchDevInstance } from "@msdb/devtools";
import { stopProjectServer } from "@msdb/fleet";
import { withAdmin } from "@msdb/postgres";

export interface DevLoopTiming {
  edit: string;
  medianMs: number;
  slowestMs: number;
}

const SHOP = fileURLToPath(new URL("../../examples/shop", import.meta.url));

const DRAFT_EDITS = {
  "all drafts: the first (1.0.0)": "shop/starter_products.sql",
  "all drafts: the second (1.1.0)": "components/orders/place_order.sql",
  "all drafts: the newest (1.2.0)": "shop/orders_by_date.sql",
};

const NEW_PLAN = '\n[[build_plan]]\nversion = "1.3.0"\nload_files = ["shop/notes.sql"]\n';

/** Each save comes when the loop is idle, as a person's would. The first of each kind counts too. */
export async function benchmarkDevLoop(
  adminUrl?: string,
  { rounds = 9 } = {},
): Promise<DevLoopTiming[]> {
  const cwd = await mkdtemp(join(tmpdir(), "msdb-bench-"));
  const [source, destination] = [join(cwd, "database"), join(cwd, "migrations")];
  await cp(join(SHOP, "database"), source, { recursive: true });
  await cp(join(SHOP, "msdb.toml"), join(cwd, "msdb.toml"));
  const name = `bench${randomBytes(4).toString("hex")}`;
  const events = new EventEmitter();
  const onEvent = (event: DevEvent): void => {
    if (event.type === "failed") events.emit("error", event.error);
    else events.emit(event.type);
  };
  const stop = new AbortController();
  const env = { MSDB_URL: adminUrl, MSDB_SECRET: randomBytes(16).toString("hex") };
  const watching = watchDevInstance({
    cwd,
    env,
    name,
    registry: name,
    signal: stop.signal,
    onEvent,
  });
  watching.catch((error) => events.emit("error", error));

  async function save(file: string, addition: string): Promise<number> {
    const text = await readFile(join(source, file), "utf8");
    const since = performance.now();
    const ready = once(events, "ready").then(() => performance.now() - since);
    const done = Promise.all([ready, once(events, "idle")]);
    await writeFile(join(source, file), text + addition);
    return (await done)[0];
  }

  async function measure(edit: string, file: string): Promise<DevLoopTiming> {
    const times: number[] = [];
    while (times.length < rounds) times.push(await save(file, `\nSELECT ${times.length};\n`));
    times.sort((a, b) => a - b);
    const [medianMs = 0, slowestMs = 0] = [times[times.length >> 1], times.at(-1)];
    return { edit, medianMs: Math.round(medianMs), slowestMs: Math.round(slowestMs) };
  }

  try {
    await once(events, "idle");
    const timings: DevLoopTiming[] = [];
    for (const [edit, file] of Object.entries(DRAFT_EDITS)) timings.push(await measure(edit, file));
    await releaseMigrations({ source, destination });
    await writeFile(join(source, "shop/notes.sql"), "CREATE TABLE notes (body text);\n");
    await save("buildplans.shop.toml", NEW_PLAN);
    return [...timings, await measure("all released, and a new draft", "shop/notes.sql")];
  } finally {
    stop.abort();
    await watching.catch(() => {});
    await (adminUrl ? dropAll(adminUrl, name) : stopProjectServer({ cwd }));
    await rm(cwd, { recursive: true });
  }
}

/** The templates, the instance and the registry. */
async function dropAll(adminUrl: string, name: string): Promise<void> {
  for (const scope of Object.values(developmentScopes(name))) {
    await removeTemplates(adminUrl, { scope });
  }
  const { rows } = await withAdmin(adminUrl, {}, (admin) =>
    admin.query(
      "SELECT shobj_description(oid, 'pg_authid') AS mark FROM pg_roles WHERE rolname = ANY ($1)",
      [[`shop_${name}_migrator`, `${name}_migrator`]],
    ),
  );
  for (const { mark } of rows) {
    const { id, database } = JSON.parse(mark.slice(mark.indexOf("{")));
    await dropDatastore({ adminUrl, id, database, name, type: "shop", secret: name });
  }
}

if (import.meta.url === pathToFileURL(process.argv[1] ?? "").href) {
  console.table(await benchmarkDevLoop(process.argv[2]));
}
