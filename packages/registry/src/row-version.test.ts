import { afterAll, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { deleteIfUnchanged, updateIfUnchanged } from "./index.ts";

const table = ["ms_appl_data", 'Odd "notes"'] as const;
const name = 'ms_appl_data."Odd ""notes"""';

const { owner: db, drop } = await componentDatabase(
  ["core"],
  `CREATE TABLE ${name} (
     id uuid PRIMARY KEY DEFAULT uuid_generate_v7(), "body; --" text, title text,
     diag_timestamp_created timestamptz, diag_role_created text,
     diag_timestamp_modified timestamptz, diag_wallclock_modified timestamptz,
     diag_role_modified text, diag_row_version bigint, diag_update_count bigint);
   CREATE TRIGGER z99 BEFORE INSERT OR UPDATE ON ${name}
     FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns()`,
);
afterAll(drop);

const stale = { kind: "stale_record", class: "conflict" };
const newRow = async () =>
  (await db.query(`INSERT INTO ${name} (title) VALUES ('first') RETURNING *`)).rows[0];

test("updates a row that is unchanged, and no other", async () => {
  const [row, other] = [await newRow(), await newRow()];
  const updated = await updateIfUnchanged(db, table, row, { "body; --": "it's", title: undefined });
  expect(updated).toMatchObject({ "body; --": "it's", title: "first", diag_row_version: "2" });
  await expect(updateIfUnchanged(db, table, row, { title: "lost" })).rejects.toMatchObject(stale);
  await expect(updateIfUnchanged(db, table, row, {})).rejects.toMatchObject(stale);
  expect(await updateIfUnchanged(db, table, other, {})).toMatchObject({ diag_row_version: "1" });
});

test("deletes a row that is unchanged", async () => {
  const row = await newRow();
  const updated = await updateIfUnchanged(db, table, row, { title: null });
  await expect(deleteIfUnchanged(db, table, row)).rejects.toMatchObject(stale);
  await deleteIfUnchanged(db, table, updated);
  await expect(deleteIfUnchanged(db, table, updated)).rejects.toMatchObject(stale);
});

test("tells a row without its version, and a wrong table, from a stale row", async () => {
  const row = await newRow();
  await expect(deleteIfUnchanged(db, table, { id: row.id })).rejects.toMatchObject({
    kind: "invalid_field",
  });
  await expect(deleteIfUnchanged(db, "missing", row)).rejects.toMatchObject({
    context: { sqlstate: "42P01" },
  });
});
