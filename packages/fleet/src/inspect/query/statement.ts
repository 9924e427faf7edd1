import { splitRowSecurity } from "@msdb/datastore";
import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import pg from "pg";
import { FleetError } from "../../errors.ts";

/** Booleans, `smallint` and `integer` are converted. Any other value is PostgreSQL's own text. */
export type QueryValue = string | number | boolean | null;

export interface QueryColumn {
  name: string;
  /** The OID of its type, as in `pg.types.builtins`. */
  typeId: number;
}

export interface RowBatch {
  columns: QueryColumn[];
  rows: QueryValue[][];
}

export interface StatementResult {
  columns: QueryColumn[];
  /** Such as `SELECT` or `UPDATE`. */
  command: string | null;
  /** The rows returned or changed, for the commands that count them. */
  rowCount: number | null;
}

export interface Execution {
  client: pg.Client;
  sql: string;
  write: boolean;
  /** The role to act as. */
  role: string;
  isOwner: boolean;
  signal: AbortSignal;
  /** Nothing more is read from the server until this settles. It must not reject. */
  deliver(batch: RowBatch): Promise<void>;
}

const { BOOL, INT2, INT4 } = pg.types.builtins;
const PARSERS: Record<number, (text: string) => QueryValue> = {
  [BOOL]: (text) => text === "t",
  [INT2]: Number,
  [INT4]: Number,
};
const EXACT_TYPES = { getTypeParser: (oid: number) => PARSERS[oid] ?? String };

/** A database's own settings must not round a value, or spell it differently from its neighbours. */
const EXACT_OUTPUT =
  "SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO; SET LOCAL bytea_output = hex";

/** VACUUM and its like, and a procedure that commits. */
const NEEDS_NO_TRANSACTION = ["25001", "2D000"];

/** A write is committed only after its last row has been handed on. */
export async function execute(given: Execution): Promise<StatementResult> {
  const { client, write, role, signal } = given;
  const { rowSecurity, statement } = splitRowSecurity(given.sql);
  const execution = { ...given, sql: statement };
  const policies = execution.isOwner ? `SET LOCAL row_security = ${rowSecurity};` : "";
  // Once a transaction has run a query, PostgreSQL refuses to make it read-write.
  await client.query(
    `BEGIN READ ${write ? "WRITE" : "ONLY"}; SET LOCAL ROLE ${quoteIdentifier(role)}; ${EXACT_OUTPUT}; ${policies} SELECT`,
  );
  try {
    const result = await stream(execution);
    signal.throwIfAborted();
    await client.query(write ? "COMMIT" : "ROLLBACK");
    return result;
  } catch (error) {
    if (!write || !NEEDS_NO_TRANSACTION.includes(sqlStateOf(error) ?? "")) throw error;
    await client.query(rowSecurity ? "ROLLBACK; SET row_security = on" : "ROLLBACK");
    return stream(execution);
  }
}

function stream({ client, sql, deliver }: Execution): Promise<StatementResult> {
  const { connection } = client;
  // The extended protocol takes one statement only.
  const config = { text: sql, queryMode: "extended", rowMode: "array", types: EXACT_TYPES };
  const query = new pg.Query(config as pg.QueryConfig);
  let rows: QueryValue[][] = [];
  let delivered = Promise.resolve();

  // pg emits all the rows of one socket read synchronously. These rows are one batch.
  query.on("row", (row, result) => {
    if (rows.push(row) > 1) return;
    connection.stream.pause();
    delivered = delivered.then(async () => {
      const batch = { columns: columnsOf(result), rows };
      rows = [];
      await deliver(batch);
      connection.stream.resume();
    });
  });

  return new Promise<StatementResult>((resolve, reject) => {
    const refuseCopy = (): void =>
      reject(
        new FleetError(
          "invalid_argument",
          "COPY cannot use STDIN or STDOUT here. Use SELECT or INSERT.",
        ),
      );
    connection.once("copyInResponse", refuseCopy).once("copyOutResponse", refuseCopy);
    query.on("error", reject);
    query.on("end", (result) => {
      resolve({ columns: columnsOf(result), command: result.command, rowCount: result.rowCount });
    });
    client.query(query);
  }).finally(() => delivered);
}

function columnsOf(result: Pick<pg.QueryResult, "fields"> | undefined): QueryColumn[] {
  return result?.fields.map(({ name, dataTypeID }) => ({ name, typeId: dataTypeID })) ?? [];
}
