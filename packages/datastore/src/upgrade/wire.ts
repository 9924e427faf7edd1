import type pg from "pg";

const COPY_CHUNK = 64 * 1024;

/**
 * Sends statements as one simple query, and gives `onComplete` the command tag of each that
 * finishes. Unlike `client.query`, it keeps no rows.
 */
export function sendQuery(
  client: pg.Client,
  sql: string,
  onComplete: (tag: string) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const ignore = (): void => {};

    client.query({
      submit: (connection: pg.Connection) => connection.query(sql),
      handleCommandComplete: ({ text }: { text: string }) => onComplete(text),
      handleReadyForQuery: () => resolve(),
      handleError: reject,
      handleCopyInResponse: (connection: { sendCopyFail(reason: string): void }) =>
        connection.sendCopyFail(
          "the rows of COPY FROM stdin cannot be in a source with parse = false",
        ),
      handleRowDescription: ignore,
      handleDataRow: ignore,
      handleCopyData: ignore,
      handleEmptyQuery: ignore,
    });
  });
}

/** Writes one chunk at a time: the stream throws if it has any queued when the server objects. */
export async function sendCopy(client: pg.Client, sql: string, rows: string): Promise<void> {
  const { default: copyStreams } = await import("pg-copy-streams");
  return new Promise((resolve, reject) => {
    const stream = client.query(copyStreams.from(sql));
    let failed = false;
    stream.on("finish", resolve).on("error", (error) => {
      failed = true;
      reject(error);
    });
    const writeFrom = (start: number): void => {
      if (failed) return;
      if (start >= rows.length) return void stream.end();
      const end = rows.indexOf("\n", start + COPY_CHUNK) + 1 || rows.length;
      stream.write(rows.slice(start, end), () => writeFrom(end));
    };
    writeFrom(0);
  });
}
