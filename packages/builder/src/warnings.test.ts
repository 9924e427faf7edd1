import { expect, test } from "vitest";
import { PLANS, plan, project } from "../test/project.ts";
import { buildMigrations } from "./index.ts";

async function warningsOf(files) {
  const { options } = project({
    [PLANS]: plan("1.0.0", ["a.sql"]),
    "a.sql": "SELECT 1;",
    ...files,
  });
  const { warnings } = await buildMigrations({
    ...options,
    warnsOfUnloaded: true,
    contexts: { shop: { appusr: {} } },
  });
  return warnings.map(({ message }) => message);
}

test("a source that no plan loads gets a warning", async () => {
  const sql = "SELECT 2;";
  const warnings = await warningsOf({
    "shop/forgotten.sql": sql,
    "buildplans.other.toml": plan("1.0.0", ["other.sql"]),
    "other.sql": sql,
    "components/c/subplans.c.toml": plan("1.0.0", ["components/c/c.sql"]),
    "components/c/c.sql": sql,
    "seeds/demo.sql": sql,
    "report.sql": `-- msdb:ignore-file unloaded-source\n${sql}`,
  });
  expect(warnings).toEqual([expect.stringMatching(/^shop\/forgotten.sql:1: No build plan loads/)]);
});

test("an ms_ placeholder that no context has gets its line and the nearest name", async () => {
  const sql = `SELECT <%= literal(ms_instance) %>, <%= region %>;
    GRANT SELECT ON t TO <%= ms_owner %>, <%= ms_appusr %>,
      <%= ident(ms_appuser) %>, <%= ms_reporting %>;`;
  expect(await warningsOf({ "a.sql": sql })).toEqual([
    expect.stringMatching(/^a.sql:3: .* ms_appuser.* Did you mean "ms_appusr"\?$/),
    expect.stringContaining("[application.shop.contexts.reporting]"),
  ]);
});
