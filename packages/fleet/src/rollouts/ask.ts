import { type Call, splitRowSecurity } from "@msdb/datastore";
import { inYieldingTransaction } from "@msdb/postgres";
import pg from "pg";
import type { ReadResults, ReadRow } from "./definition.ts";

/** A result is kept in the registry, for every instance. */
const MOST_ROWS = 1_000;

const { BOOL, INT2, INT4 } = pg.types.builtins;

/** Other types stay text, which goes back into a parameter without any loss. */
const PARSERS: Record<number, (text: string) => unknown> = {
  [BOOL]: (text) => text === "t",
  [INT2]: Number,
  [INT4]: Number,
};

export interface Question {
  sql: string;
  values?: unknown[];
}

/** Asks a tenant's database a question that changes nothing. `null` is the answer NULL. */
export async function ask(
  client: pg.Client,
  call: Call,
  question: Question,
): Promise<boolean | null> {
  const { rows, fields } = await select(client, call, question);
  if (fields.length !== 1 || fields[0]?.dataTypeID !== BOOL) {
    throw new Error("it must give one boolean column, as SELECT EXISTS (…) does");
  }
  if (rows.length !== 1) throw new Error(`it must give one row, and gave ${rows.length}`);
  return rows[0]?.[0];
}

/** The result of a `read` step. */
export async function read(
  client: pg.Client,
  call: Call,
  question: Question,
  expected: "one" | "optional" | "many",
): Promise<ReadResults[string]> {
  const { rows, fields } = await select(client, call, question);
  const names = fields.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Error(`two of its columns are named "${repeated}". Rename one with AS`);
  if (rows.length > MOST_ROWS) {
    throw new Error(`it may give ${MOST_ROWS} rows at most, and gave ${rows.length}`);
  }
  const found = rows.map(
    (row): ReadRow => Object.fromEntries(names.map((name, index) => [name, row[index]])),
  );
  if (expected === "many") return found;
  if (rows.length === 1 || (rows.length === 0 && expected === "optional")) return found[0] ?? null;
  const remedy = `To allow that, set rows = "${rows.length === 0 ? "optional" : "many"}"`;
  throw new Error(`it must give one row, and gave ${rows.length}. ${remedy}`);
}

async function select(
  client: pg.Client,
  call: Call,
  { sql, values }: Question,
): Promise<pg.QueryArrayResult> {
  const { rowSecurity, statement } = splitRowSecurity(sql);
  // The extended protocol takes a single statement, so no COMMIT can end the read-only transaction.
  const query = {
    text: statement,
    values,
    rowMode: "array",
    queryMode: "extended",
    types: { getTypeParser: (oid: number) => PARSERS[oid] ?? String },
  } as pg.QueryArrayConfig;
  return inYieldingTransaction(client, call, async () => {
    await client.query(
      `SET TRANSACTION READ ONLY; SET LOCAL row_security = ${rowSecurity}; SAVEPOINT question`,
    );
    const answer = await client.query(query);
    await client.query("ROLLBACK TO question");
    return answer;
  });
}
