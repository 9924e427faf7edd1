import type pg from "pg";
import { expect } from "vitest";

/** The first column of each row. */
export async function column(client: pg.Client, text: string, values: unknown[] = []) {
  const { rows } = await client.query({ text, values, rowMode: "array" });
  return rows.map(([first]) => first);
}

export async function value(client: pg.Client, text: string, values: unknown[] = []) {
  return (await column(client, text, values))[0];
}

/** Expects one of the components' own errors: this SQLSTATE, and details that repeat it. */
export async function raised(query: Promise<unknown>, code: string) {
  const error = await query.then(
    () => expect.unreachable(`expected SQLSTATE ${code}`),
    (cause: pg.DatabaseError) => cause,
  );
  expect(error.code, error.message).toBe(code);
  const details = JSON.parse(error.detail as string);
  expect(details).toMatchObject({ procedure_schema: "ms_syst_priv", sqlstate: code });
  return { ...error, message: error.message, details };
}
