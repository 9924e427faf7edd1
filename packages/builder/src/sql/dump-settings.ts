import type { ScriptStatement } from "./read-script.ts";

/** Every plain-text dump opens by zeroing these, in this order. */
const DUMP_OPENING = ["statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"];

/** Leaves out what pg_dump writes for a restore by a superuser, and a migration must not run. */
export function withoutDumpSettings(statements: ScriptStatement[]): ScriptStatement[] {
  const isDump = DUMP_OPENING.every((name, index) => zeroes(statements[index], name));
  return statements.filter((statement, index) => {
    if (isDump && (index < DUMP_OPENING.length || statement.commentsOnExtension)) return false;
    // Servers before 17 do not know transaction_timeout, and msdb always sends UTF-8.
    const { classification } = statement;
    if (classification.is === "setting" && classification.name === "client_encoding") return false;
    return !zeroes(statement, "transaction_timeout");
  });
}

function zeroes(statement: ScriptStatement | undefined, name: string): boolean {
  const classification = statement?.classification;
  return (
    classification?.is === "setting" && classification.name === name && classification.value === "0"
  );
}
