import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { adminUrl, uniqueName } from "../../../../test/support/server.ts";
import { asOwner, build, describeDatastore, failureOf } from "../../test/fixtures.ts";
import {
  createCloner,
  createDatastore,
  dropDatastore,
  removeTemplates,
  upgradeDatastore,
} from "../index.ts";

/** `MSDB_TEST_CASES=200 MSDB_TEST_SEED=7` tries more histories, and other ones. */
const numRuns = Number(process.env.MSDB_TEST_CASES ?? 4);
const seed = Number(process.env.MSDB_TEST_SEED ?? 1);

const ALTER = "ALTER DATABASE <%= ms_database %>";
const FIRST = `CREATE SCHEMA a; CREATE SCHEMA b; CREATE TABLE public.gate (name text);
  CREATE TABLE public.log (id int GENERATED ALWAYS AS IDENTITY, seen text);`;

/** Each of these leaves something in the database or the session that a later statement can see. */
const CHANGES = [
  `${ALTER} SET search_path = a, public;`,
  `${ALTER} SET search_path = b, a;`,
  `${ALTER} RESET search_path;`,
  `${ALTER} SET TIME ZONE 'Asia/Tokyo';`,
  `${ALTER} SET DateStyle = 'German, DMY';`,
  `${ALTER} RESET ALL;`,
  `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET extra_float_digits = -3', current_database()); END $$;`,
  "SET search_path = b;",
  "SET app.mode = 'on';",
  "SELECT set_config('IntervalStyle', 'iso_8601', false);",
];

/** Where the table lands and what the row says depend on all of the session's settings. */
const observation = (name: string) => `CREATE TABLE ${name} (a int);
  INSERT INTO public.log (seen) VALUES (concat_ws(' ', timestamptz '2020-01-02 03:04:05Z', pi(),
    interval '1 day', current_schemas(false), nullif(current_setting('app.mode', true), '')));`;

const plan = fc.record({
  sources: fc.array(fc.subarray(CHANGES, { maxLength: 2 }), { minLength: 1, maxLength: 2 }),
  transaction: fc.boolean(),
  /** In the tenant that is upgraded by stages: a run ends before this plan, or fails inside it. */
  startsRun: fc.boolean(),
  failsOnce: fc.boolean(),
});

const STATE = `SELECT
  ARRAY(SELECT schemaname || '.' || tablename FROM pg_tables WHERE tablename LIKE 't\\_%' ORDER BY 1) AS tables,
  ARRAY(SELECT schemaname || '.' || indexname FROM pg_indexes WHERE tablename LIKE 't\\_%' ORDER BY 1) AS indexes,
  ARRAY(SELECT seen FROM public.log ORDER BY id) AS rows,
  ARRAY(SELECT unnest(setconfig) FROM pg_db_role_setting s JOIN pg_database d ON d.oid = setdatabase
    WHERE datname = current_database() AND setrole = 0 ORDER BY 1) AS settings`;

function historyOf(plans) {
  const entries = plans.map(({ sources, transaction }, index) => {
    const texts = sources.map((changes, source) => {
      const table = `t_${index}_${source}`;
      const gate = `SELECT 1 / (1 - count(*)) FROM public.gate WHERE name = '${table}';`;
      const build = `CREATE INDEX ${transaction ? "" : "CONCURRENTLY"} ON ${table} (a);`;
      return [...changes, gate, observation(table), build].join("\n");
    });
    return [`1.${index + 1}.0`, { sources: texts, keys: `transaction = ${transaction}` }];
  });
  return build({ "1.0.0": FIRST, ...Object.fromEntries(entries) });
}

test("any grouping of a history into runs gives the same schema and rows", async () => {
  const scope = uniqueName();
  const cloner = createCloner({ scope });
  onTestFinished(() => removeTemplates(adminUrl(), { scope }));
  let clones = 0;

  const property = fc.asyncProperty(
    fc.array(plan, { minLength: 3, maxLength: 6 }),
    fc.nat(),
    async (plans, cloneAt) => {
      const migrations = await historyOf(plans);
      const tenants = [describeDatastore(), describeDatastore(), describeDatastore()];
      const [atOnce, byStages, cloned] = tenants;
      try {
        await createDatastore(atOnce);
        await createDatastore(byStages);
        await upgradeDatastore(byStages, { migrations, to: "1.0.0" });
        for (const [index, { sources, startsRun, failsOnce }] of plans.entries()) {
          if (startsRun) await upgradeDatastore(byStages, { migrations, to: `1.${index}.0` });
          if (!failsOnce) continue;
          await asOwner(
            byStages,
            `INSERT INTO public.gate VALUES ('t_${index}_${sources.length - 1}')`,
          );
          const error = await failureOf(upgradeDatastore(byStages, { migrations }));
          expect(error.context.sqlstate).toBe("22012");
          await asOwner(byStages, "DELETE FROM public.gate");
        }
        const to = `1.${cloneAt % (plans.length + 1)}.0`;
        if ((await cloner.provision(cloned, { migrations, to })).method === "clone") clones++;

        for (const tenant of tenants) await upgradeDatastore(tenant, { migrations });
        const expected = await asOwner(atOnce, STATE);
        expect(await asOwner(byStages, STATE)).toEqual(expected);
        expect(await asOwner(cloned, STATE)).toEqual(expected);
      } finally {
        for (const tenant of tenants) await dropDatastore(tenant);
      }
    },
  );
  await fc.assert(property, { numRuns, seed, endOnFailure: true });
  expect(clones).toBeGreaterThan(0);
}, 3_600_000);
