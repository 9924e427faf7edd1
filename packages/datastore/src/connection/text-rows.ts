import type pg from "pg";

/** A row's values as the server writes them. None may be null. */
export type TextRow = string[];

const ESCAPES: Partial<Record<string, string>> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};

/** Like `queryAll`, but a statement may also be a `COPY … TO STDOUT` in the text format. */
export function queryText(client: pg.Client, statements: readonly string[]): Promise<TextRow[][]> {
  return new Promise((resolve, reject) => {
    const results: TextRow[][] = [];
    let rows: TextRow[] = [];
    client.query({
      submit: (connection: pg.Connection) => connection.query(statements.join(";\n")),
      handleRowDescription: () => {},
      handleDataRow: ({ fields }: { fields: TextRow }) => rows.push(fields),
      // The server sends each row of a COPY as a message of its own.
      handleCopyData: ({ chunk }: { chunk: Buffer }) => rows.push(readCopyRow(chunk)),
      handleCommandComplete: () => {
        results.push(rows);
        rows = [];
      },
      handleReadyForQuery: () => resolve(results),
      handleError: reject,
    });
  });
}

function readCopyRow(line: Buffer): TextRow {
  const text = line.toString("utf8", 0, line.length - 1);
  const values = text.split("\t");
  if (!text.includes("\\")) return values;
  return values.map((value) => value.replace(/\\(.)/g, (_, letter) => ESCAPES[letter] ?? letter));
}
