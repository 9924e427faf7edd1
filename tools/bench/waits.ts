import pg from "pg";

/** The time that a client spent on logging in, or on one query. */
export interface Wait {
  database: string;
  /** The query's text, if it was given as one. */
  sql: string;
  login: boolean;
  ms: number;
}

/** Runs `work`, and adds to `waits` what each `pg` client of this process waits for meanwhile. */
export async function recordingWaits<T>(waits: Wait[], work: () => Promise<T>): Promise<T> {
  const { prototype } = pg.Client;
  const { connect, query } = prototype;
  const recording = (login: boolean): ProxyHandler<typeof connect | typeof query> => ({
    apply(method, client: pg.Client, args) {
      const [sql, since] = [typeof args[0] === "string" ? args[0] : "", performance.now()];
      client.connection.once("readyForQuery", () => {
        waits.push({ database: client.database ?? "", sql, login, ms: performance.now() - since });
      });
      return Reflect.apply(method, client, args);
    },
  });
  Object.assign(prototype, {
    connect: new Proxy(connect, recording(true)),
    query: new Proxy(query, recording(false)),
  });
  try {
    return await work();
  } finally {
    Object.assign(prototype, { connect, query });
  }
}
