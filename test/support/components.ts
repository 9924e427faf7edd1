import { readFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import toml from "toml";
import { adminUrl, connect, query, uniqueName } from "./server.ts";

/**
 * A new database with these components and what they require, then `sql` as the application's
 * own source. `owner` acts as the owner role; `appusr` is an application login.
 */
export async function componentDatabase(components: string[], sql = "") {
  const name = uniqueName("component");
  const password = uniqueName();
  const url = (role: string) =>
    Object.assign(new URL(adminUrl(name)), { username: `${name}_${role}`, password }).href;
  await query(
    adminUrl(),
    `CREATE ROLE ${name}_owner; GRANT ${name}_owner TO CURRENT_USER;
     CREATE ROLE ${name}_migrator LOGIN PASSWORD '${password}' IN ROLE ${name}_owner;
     CREATE ROLE ${name}_appusr LOGIN PASSWORD '${password}'`,
  );
  await query(adminUrl(), `CREATE DATABASE ${name} OWNER ${name}_owner`);
  const connectAs = async (context: "owner" | "appusr") => {
    const client = await connect(url(context === "owner" ? "migrator" : context));
    if (context === "owner") await client.query(`SET ROLE ${name}_owner`);
    return client;
  };
  const owner = await connectAs("owner");
  const run = (text: string) => owner.query(text.replace(/<%= ms_(\w+) %>/g, `${name}_$1`));
  const loaded = new Set<string>();
  const load = async (component: string) => {
    if (loaded.has(component)) return;
    loaded.add(component);
    const [plan] = globSync(`database/components/**/subplans.${component}.toml`);
    const [entry] = toml.parse(readFileSync(plan, "utf8")).build_plan;
    for (const required of entry.requires ?? []) await load(required.name);
    for (const file of entry.load_files) {
      await run(readFileSync(`database/${file}`, "utf8")).catch((cause) => {
        throw new Error(`${file}: ${cause.message}`, { cause });
      });
    }
  };
  for (const component of components) await load(component);
  await run(sql);
  const appusr = await connectAs("appusr");
  return {
    owner,
    appusr,
    roles: { owner: `${name}_owner`, migrator: `${name}_migrator`, appusr: `${name}_appusr` },
    /** One more session, which the caller ends. */
    connect: connectAs,
    async drop() {
      await Promise.all([owner.end(), appusr.end()]);
      await query(adminUrl(), `DROP DATABASE ${name}`);
      await query(adminUrl(), `DROP ROLE ${name}_owner, ${name}_migrator, ${name}_appusr`);
    },
  };
}
