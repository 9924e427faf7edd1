import { beforeAll, describe, expect, test } from "vitest";
import { adminUrl, query } from "../../../../test/support/server.ts";
import { CODE_AND_RIGHTS } from "../../test/diff/code-changes.ts";
import { COLUMNS, VIRTUAL_COLUMNS } from "../../test/diff/column-changes.ts";
import { applyChanges, inSchema } from "../../test/diff/run-changes.ts";
import { TABLES } from "../../test/diff/table-changes.ts";
import { TYPES } from "../../test/diff/type-changes.ts";

const [{ version }] = await query(
  adminUrl(),
  "SELECT current_setting('server_version_num')::int AS version",
);
const GROUPS = Object.entries({
  COLUMNS: version >= 180000 ? [...COLUMNS, ...VIRTUAL_COLUMNS] : COLUMNS,
  TYPES,
  TABLES,
  CODE_AND_RIGHTS,
});

// The changes of a group share one diff. With MSDB_TEST_DIFF_EACH=1, each change gets its own.
const runs = process.env.MSDB_TEST_DIFF_EACH
  ? GROUPS.flatMap(([, changes]) => changes.map((change) => [change.name, [change]] as const))
  : GROUPS;

describe.each(runs)("%s", (_, changes) => {
  let applied: Awaited<ReturnType<typeof applyChanges>>;
  beforeAll(async () => {
    applied = await applyChanges(changes);
  }, 300_000);

  test.each(changes.map((change, index) => [change.name, change, `s${index}`] as const))(
    "%s",
    async (_, { probe, writes }, schema) => {
      const own = (line: string) => line.includes(`${schema}.`);
      expect(applied.differences.filter(own)).toEqual([]);
      expect(applied.altered.filter(own)).toEqual([]);
      if (writes) expect(applied.sql).toMatch(new RegExp(writes.source.replaceAll("@", schema)));
      if (!probe) return;
      const [row] = await applied.database.query(inSchema(schema, probe[0]));
      expect(Object.values(row)).toEqual([probe[1]]);
    },
  );

  test("nothing else differs, and no scratch name is in the SQL", async () => {
    expect(applied.differences).toEqual([]);
    expect(applied.sql).not.toMatch(/msdb_/i);
    expect(await applied.project.diff({ check: true })).toMatchObject({ differs: false });
  });
});
