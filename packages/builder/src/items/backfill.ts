import type { Backfill } from "@msdb/migration";
import type { Node, ParamRef, RangeVar } from "libpg-query";
import { mistake } from "../errors.ts";
import type { Load } from "../plans/expand.ts";
import { parseStatement } from "../sql/parse-statement.ts";
import { locateIn, type Script } from "../sql/read-script.ts";
import { allOf, as, findAll, type NodeOf } from "../sql/tree.ts";

type Options = Omit<Backfill, "assigns">;

/** The source as a backfill: one statement over `$1` and `$2`, after any number of settings. */
export async function asBackfill(script: Script, options: Options, load: Load): Promise<Script> {
  const settings = script.statements.slice(0, -1);
  const statement = script.statements.at(-1);
  if (!statement) {
    throw mistake(
      "invalid_backfill",
      `The backfill "${script.file}" has no statement.`,
      load.origin(),
    );
  }
  const stray = settings.find(
    ({ classification }) => classification.is !== "setting" || classification.isLocal,
  );
  if (stray) {
    const message =
      "A backfill is one statement, and only SET may stand before it. Move the other statements " +
      "to sources of their own.";
    throw mistake("invalid_backfill", message, locateIn(script, stray));
  }

  const table = await tableOf(options, load);
  const parsed = await parseStatement(statement.sql);
  const node = "node" in parsed ? parsed.node : undefined;
  const problem = problemWith(node, table);
  if (problem) throw mistake("invalid_backfill", problem, locateIn(script, statement));
  const backfill = { ...options, assigns: columnsAssigned(node, table) };
  return {
    ...script,
    statements: [...settings, { ...statement, item: { kind: "backfill", backfill } }],
  };
}

/** The options go into SQL, so they must be nothing but names. */
async function tableOf({ table, key = "id" }: Options, load: Load): Promise<RangeVar> {
  const name = String.raw`(?:"(?:[^"]|"")+"|(?:<%=[^%]*%>|[\p{L}\d_$])+)`;
  const areNames =
    new RegExp(`^${name}(?:\\.${name})?$`, "u").test(table) &&
    new RegExp(`^${name}$`, "u").test(key);
  const parsed = areNames && (await parseStatement(`UPDATE ${table} SET ${key} = 1`));
  const relation = parsed && "node" in parsed ? as(parsed.node, "UpdateStmt")?.relation : undefined;
  if (relation) return relation;
  const message =
    'Give a backfill one table and at most one key column, written as in SQL: table = "shop.orders", ' +
    `key = "id". A name with capitals, or a reserved word, needs quotes: table = '"Order"'.`;
  throw mistake("invalid_backfill", message, load.origin());
}

function problemWith(node: Node | undefined, table: RangeVar): string | undefined {
  const numbers = findAll<ParamRef>(node, "ParamRef").map(({ number }) => number);
  if ([...new Set(numbers)].sort().join() !== "1,2") {
    return (
      "A backfill must use $1 and $2, the lowest and the highest key of a batch, and no other " +
      "parameter. Add WHERE id BETWEEN $1 AND $2."
    );
  }
  const inserts = findAll<NodeOf<"InsertStmt">>(node, "InsertStmt");
  return inserts.some(
    ({ relation, onConflictClause }) => isSame(relation, table) && !onConflictClause,
  )
    ? "A backfill cannot insert into its own table, because later batches would meet the new rows. " +
        "Insert into another table, and copy the rows over in a source after the backfill."
    : undefined;
}

function columnsAssigned(node: Node | undefined, table: RangeVar): string[] {
  return findAll<NodeOf<"UpdateStmt">>(node, "UpdateStmt")
    .filter(({ relation }) => isSame(relation, table))
    .flatMap(({ targetList }) => allOf(targetList, "ResTarget").map(({ name = "" }) => name));
}

function isSame(a: RangeVar | undefined, b: RangeVar): boolean {
  return a?.relname === b.relname && a?.schemaname === b.schemaname;
}
