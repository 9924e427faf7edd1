import pg from "pg";

export function inDatabase(url: string, database: string): string {
  return Object.assign(new URL(url), { pathname: `/${database}` }).href;
}

export async function withClient<T>(
  url: string,
  work: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = new pg.Client(url);
  // A lost connection also fails the query that is running.
  client.on("error", () => {});
  await client.connect();
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}

/** The first column of every row. */
export async function column<Value = string>(
  client: pg.Client,
  text: string,
  values: unknown[] = [],
): Promise<Value[]> {
  const { rows } = await client.query({ text, values, rowMode: "array" });
  return rows.map(([value]) => value);
}
