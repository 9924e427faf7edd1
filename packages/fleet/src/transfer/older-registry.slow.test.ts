import { afterAll, beforeEach, expect, test } from "vitest";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { startServer } from "../../../../test/support/private-server.ts";
import { testProject } from "../../../../test/support/project.ts";
import { query } from "../../../../test/support/server.ts";
import { recoverRegistry } from "../open-fleet.ts";

beforeEach(async (context) => void (await needsClientProgram("pg_dump", context)));

const [eu, us] = await Promise.all([startServer(), startServer()]);
afterAll(() => Promise.all([eu.stop(), us.stop()]));
const servers = [
  { name: "eu", url: eu.adminUrl },
  { name: "us", url: us.adminUrl },
];

/** Does `work`, and then puts the registry back as it was before. */
async function forgetting(spares: number, work) {
  const config = (app) => `[application.${app}]\nspares = ${spares}`;
  const project = await testProject(undefined, { url: eu.adminUrl, config });
  const registry = project.env.MSDB_REGISTRY;
  const withFleet = async (use) => {
    const fleet = await project.open({ servers });
    return use(fleet).finally(() => fleet.close());
  };
  await withFleet((fleet) => fleet.spares.fill({ server: "eu" }));
  const [{ owner }] = await query(
    eu.superuserUrl,
    "SELECT pg_get_userbyid(datdba) AS owner FROM pg_database WHERE datname = $1",
    [registry],
  );
  await query(eu.superuserUrl, `CREATE DATABASE older TEMPLATE ${registry} OWNER ${owner}`);
  await withFleet(work);
  await query(eu.superuserUrl, `DROP DATABASE ${registry} WITH (FORCE)`);
  await query(eu.superuserUrl, `ALTER DATABASE older RENAME TO ${registry}`);
  return {
    registry,
    withFleet,
    /** Without what it skips, such as the spares whose refill a closing fleet has cut short. */
    async recover() {
      const { instances } = await recoverRegistry({
        cwd: project.folder,
        env: project.env,
        servers,
      });
      return instances.filter(({ outcome }) => outcome !== "skipped");
    },
    async expectRefused(name) {
      const signUp = withFleet((fleet) => fleet.provision({ name, server: "eu" }));
      await expect(signUp).rejects.toMatchObject({ kind: "server_disagrees" });
    },
  };
}

test.each([0, 1])("a renamed tenant gets no second database: %i spares", async (spares) => {
  const [first, second, third] = ["first", "second", "third"].map((name) => name + spares);
  const { expectRefused, recover } = await forgetting(spares, async (fleet) => {
    await fleet.provision({ name: first, server: "eu" });
    await fleet.renameInstance(first, second);
    await fleet.renameInstance(second, third);
  });
  await expectRefused(third);
  expect(await recover()).toMatchObject([{ name: third, outcome: "recovered" }]);
});

test("a tenant from a spare gets no second database after a move", async () => {
  const { expectRefused, recover } = await forgetting(1, async (fleet) => {
    const { provisioning } = await fleet.provision({ name: "mover", server: "eu" });
    expect(provisioning).toEqual({ method: "spare" });
    await fleet.moveInstance("mover", { server: "us" });
    await fleet.dropOldCopies("mover");
  });
  await expectRefused("mover");
  expect(await recover()).toMatchObject([{ name: "mover", server: "us" }]);
});

test("a purge after a recovery removes the old copy on the former server", async () => {
  let database = "";
  const { withFleet, recover } = await forgetting(0, async (fleet) => {
    await fleet.provision({ name: "leaver", server: "eu" });
    ({ database } = (await fleet.moveInstance("leaver", { server: "us" })).instance);
  });
  await recover();
  await withFleet(async (fleet) => {
    expect(await fleet.listOldCopies("leaver")).toMatchObject([{ server: "eu" }]);
    await fleet.retireInstance("leaver");
    await fleet.purgeInstance("leaver");
  });
  const left = `SELECT datname FROM pg_database WHERE datname ~ 'leaver'
    UNION ALL SELECT rolname FROM pg_roles WHERE starts_with(rolname, $1)`;
  for (const { adminUrl } of [eu, us]) expect(await query(adminUrl, left, [database])).toEqual([]);
});

test("a spare that was never finished is not recovered as a tenant", async () => {
  const { recover, registry } = await forgetting(1, async (fleet) => {
    const [{ database }] = await fleet.spares.list({ server: "eu" });
    const labels = await query(
      eu.adminUrl,
      "SELECT rolname FROM pg_roles WHERE rolname ~ ('^msdb_spare_.*' || right($1, 12) || '$')",
      [database],
    );
    await query(eu.adminUrl, `DROP ROLE ${labels[0].rolname}`);
  });
  await query(
    Object.assign(new URL(eu.superuserUrl), { pathname: registry }).href,
    "DELETE FROM ms_appl_data.spares",
  );
  expect(await recover()).toEqual([]);
});
