import fc from "fast-check";
import { expect, test } from "vitest";
import { schemaDifferences, tenant } from "../../test/diff/project.ts";
import { applyChanges, inSchema } from "../../test/diff/run-changes.ts";
import { schemaPair } from "../../test/diff/schema-pairs.ts";

/** The pairs of one seed share a project, each in a schema of its own. */
const PAIRS_PER_SEED = 20;
const seeds = Array.from(
  { length: Number(process.env.MSDB_TEST_DIFF_SEEDS ?? 1) },
  (_, index) => index + 1,
);

test.each(seeds)(
  "generated edits are carried and undone, with their rows (seed %i)",
  async (seed) => {
    const pairs = fc.sample(schemaPair, { seed, numRuns: PAIRS_PER_SEED });
    const { project, database, original, differences, altered, sql } = await applyChanges(pairs);
    expect(differences).toEqual([]);
    expect(altered).toEqual([]);
    expect(sql).toContain("INDEX CONCURRENTLY");
    for (const [index, { probe = [], name }] of pairs.entries()) {
      const [row] = await database.query(inSchema(`s${index}`, probe[0]));
      expect(Object.values(row), name).toEqual([probe[1]]);
    }

    project.write(original);
    const renames = pairs.flatMap(({ renames = {} }, index) =>
      Object.entries(renames).map(([from, to]) => {
        const [table, column] = from.split(".");
        return [
          [`s${index}`, renames.t ?? table, ...(column ? [to] : [])].join("."),
          column ?? table,
        ];
      }),
    );
    await project.diff({ allowDrop: true, renames: Object.fromEntries(renames) });
    const migrations = await project.migrations();
    await database.migrate(migrations);
    const first = await tenant(migrations.slice(0, 1));
    expect(schemaDifferences(await first.snapshot(), await database.snapshot())).toEqual([]);
  },
  300_000,
);
