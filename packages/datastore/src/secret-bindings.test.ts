import { inspect } from "node:util";
import { expect, test } from "vitest";
import { build, failureOf, sharedDatastore } from "../test/fixtures.ts";
import { upgradeDatastore, withUserSession } from "./index.ts";

const { datastore } = sharedDatastore({
  bindings: { smtp_password: "hun'ter2", licence: `zz${"é".repeat(60)}`, region: "north" },
  secretBindings: ["licence"],
});

const VALUES = "<%= literal(smtp_password) %>, <%= literal(licence) %>, <%= literal(region) %>";

test("secret bindings reach no error or notice, and declared ones no dry run", async () => {
  const migrations = await build({
    "1.0.0": `DO $$ BEGIN RAISE NOTICE '% % %', ${VALUES}; END $$;
      CREATE TABLE t (a text, b text, c text, CHECK (false)); INSERT INTO t VALUES (${VALUES});`,
  });
  const events = [];
  const error = await failureOf(
    upgradeDatastore(datastore, { migrations, onProgress: (event) => events.push(event) }),
  );
  const dryRun = await upgradeDatastore(datastore, { migrations, dryRun: true });
  const inSession = await failureOf(
    withUserSession(datastore, {}, (client) => client.query("SELECT 'hun''ter2'::int")),
  );
  expect(error.message).toContain("Failing row contains (***, ***..., north)");
  expect(inspect([error, events, inSession], { depth: 9 })).not.toMatch(/ter2|zzé/);
  expect(dryRun.steps[0].sql).toContain("'hun''ter2', '***', 'north'");
});
