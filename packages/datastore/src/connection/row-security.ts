import type pg from "pg";

const OPT_OUT = /^\s*SET\s+(LOCAL\s+)?row_security\s*(=|TO\s)\s*'?(on|true)'?\s*;/i;

/** Whether the server refused a statement because a policy would have hidden rows from it. */
export function isRowSecurityError(error: unknown): error is pg.DatabaseError {
  return (error as Partial<pg.DatabaseError> | undefined)?.routine === "check_enable_rls";
}

/** `subject` is what the user has written, such as "the source". */
export function rowSecurityAdvice(subject: string): string {
  return (
    "The table's policies could hide rows from the owner. To reach every row, put ALTER TABLE … NO " +
    "FORCE ROW LEVEL SECURITY before the statement and ALTER TABLE … FORCE ROW LEVEL SECURITY " +
    "after it, in one transaction. To reach only the rows that the policies show, start " +
    `${subject} with SET row_security = on;`
  );
}

/** Where only one statement may run, `SET row_security = on;` may still stand before it. */
export function splitRowSecurity(sql: string): { rowSecurity: boolean; statement: string } {
  return { rowSecurity: OPT_OUT.test(sql), statement: sql.replace(OPT_OUT, "") };
}
