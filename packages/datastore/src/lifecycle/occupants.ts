import type pg from "pg";

export interface Occupants {
  sessions: Array<{ pid: number; role: string }>;
  /** The same in words, for a message. Empty when there are none. */
  list: string;
}

/** The sessions that keep a database from being dropped or renamed. */
export async function occupantsOf(admin: pg.Client, database: string): Promise<Occupants> {
  const { rows: sessions } = await admin.query(
    "SELECT pid, usename AS role FROM pg_stat_activity WHERE datname = $1 ORDER BY pid",
    [database],
  );
  const list = sessions.map(({ pid, role }) => `process ${pid} (role ${role})`).join(", ");
  return { sessions, list };
}
