import { expect, onTestFinished, test } from "vitest";
import { testProject } from "../../../../../test/support/project.ts";
import { adminUrl, connect } from "../../../../../test/support/server.ts";

test.each([
  ["the placement lock", "SELECT pg_advisory_xact_lock(hashtext('msdb placement'))"],
  ["the owner's row", "SELECT FROM ms_syst_data.syst_owners FOR UPDATE"],
])(
  "sign-ups that wait for %s end at their signal, and keep nobody else waiting",
  async (_, lock) => {
    const { app, open, registryUrl } = await testProject();
    const fleet = await open({
      servers: [{ name: "default", url: adminUrl(), maxInstances: 100 }],
    });
    await fleet.provision({ name: `${app}_served` });
    const frozen = await connect(registryUrl);
    onTestFinished(() => frozen.end());
    await frozen.query(`BEGIN; ${lock}`);

    const stop = new AbortController();
    const signUps = ["a", "b", "c", "d"].map((name) =>
      fleet
        .provision({ name: `${app}_${name}` }, { signal: stop.signal })
        .catch((error) => error.kind),
    );
    const patient = fleet.provision({ name: `${app}_patient` });
    const { rows } = await (await fleet.pool(`${app}_served`)).query("SELECT 1 AS one");
    expect(rows).toEqual([{ one: 1 }]);
    stop.abort();
    expect(await Promise.all(signUps)).toEqual(Array(4).fill("aborted"));

    await frozen.query("ROLLBACK");
    expect(await patient).toMatchObject({ outcome: "migrated" });
    expect(await fleet.listInstances()).toHaveLength(2);
  },
);
