import { afterAll } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { column, value } from "../assertions.test-support.ts";

/** A database in which the application role has the three API views and nothing else. */
export async function enumDatabase() {
  const db = await componentDatabase(
    ["enums"],
    `GRANT USAGE ON SCHEMA ms_syst TO <%= ms_appusr %>;
     GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ms_syst TO <%= ms_appusr %>`,
  );
  afterAll(db.drop);
  const initialize = (definition: unknown) =>
    db.owner.query("CALL ms_syst_priv.initialize_enum($1)", [JSON.stringify(definition)]);
  const idOf = (view: string, name: string) =>
    value(db.appusr, `SELECT id FROM ms_syst.${view} WHERE internal_name = $1`, [name]);
  let count = 0;

  return {
    ...db,
    initialize,
    idOf,

    /** A new enum. Its records are named `<enum>_<key>`; `items` maps each key to its fields. */
    async createEnum(fields = {}, items: Record<string, object> = {}, types: string[] = []) {
      const name = `e${++count}`;
      const named = (key: string) => names(`${name}_${key}`);
      await initialize({
        ...names(name),
        ...fields,
        functional_types: types.map(named),
        enum_items: Object.entries(items).map(([key, item]) => ({
          ...named(key),
          ...item,
          ...("functional_type_name" in item && {
            functional_type_name: `${name}_${item.functional_type_name}`,
          }),
        })),
      });
      const id = await idOf("syst_enums", name);
      return {
        name,
        id,
        /** Inserts an item, or a record of another view, and returns the stored row. */
        async add(key: string, more = {}, view = "syst_enum_items", client = db.appusr) {
          const row = { ...named(key), external_name: key, enum_id: id, ...more };
          const places = Object.keys(row).map((_, i) => `$${i + 1}`);
          const sql = `INSERT INTO ms_syst.${view} (${Object.keys(row)}) VALUES (${places}) RETURNING *`;
          return (await client.query(sql, Object.values(row))).rows[0];
        },
        set: (key: string, set: string, view = "syst_enum_items") =>
          db.appusr.query(
            `UPDATE ms_syst.${view} SET ${set} WHERE internal_name = '${name}_${key}' RETURNING *`,
          ),
        remove: (key: string, view = "syst_enum_items") =>
          db.appusr.query(`DELETE FROM ms_syst.${view} WHERE internal_name = '${name}_${key}'`),
        /** The items as `<key><sort order>`. */
        list: (where = "true") =>
          column(
            db.appusr,
            `SELECT split_part(internal_name, '_', 2) || sort_order FROM ms_syst.syst_enum_items
             WHERE enum_id = $1 AND ${where} ORDER BY sort_order`,
            [id],
          ),
      };
    },
  };
}

export function names(name: string) {
  return { internal_name: name, display_name: name.toUpperCase() };
}
