import type pg from "pg";

const COPY = /^COPY .* FROM stdin;\n$/s;
const END_OF_ROWS = Buffer.from("\n\\.\n");
const SKIPPED = /^(--|\\(un)?restrict |SET transaction_timeout )/;

/** Large objects come as many short statements, which are sent together. */
const BATCH_LENGTH = 256 * 1024;

interface Copy {
  write(rows: Buffer): Promise<void>;
  end(): Promise<void>;
}

/** Runs the data section of pg_restore's output as it comes, so that memory stays flat. */
export async function loadData(
  client: pg.Client,
  script: AsyncIterable<Buffer>,
  onBytes: (count: number) => void,
): Promise<void> {
  let statements = "";
  let begun = "";
  let copy: Copy | undefined;
  const flush = async (): Promise<void> => {
    if (statements.trim() !== "") await client.query(statements);
    statements = "";
  };

  for await (let lines of wholeLines(script)) {
    onBytes(lines.length);
    while (lines.length > 0) {
      if (copy) {
        const atEnd = lines.subarray(0, 3).equals(END_OF_ROWS.subarray(1));
        const end = atEnd ? 0 : lines.indexOf(END_OF_ROWS) + 1 || lines.length;
        await (atEnd ? copy.end() : copy.write(lines.subarray(0, end)));
        if (atEnd) copy = undefined;
        lines = lines.subarray(atEnd ? 3 : end);
        continue;
      }
      const end = lines.indexOf("\n") + 1;
      const line = begun + lines.toString("utf8", 0, end);
      lines = lines.subarray(end);
      begun = endsWithinName(line) ? line : "";
      if (begun) continue;
      if (COPY.test(line)) {
        await flush();
        copy = await openCopy(client, line);
      } else if (!SKIPPED.test(line)) {
        statements += line;
        if (statements.length > BATCH_LENGTH && line.endsWith(";\n")) await flush();
      }
    }
  }
  await flush();
}

/** The name of a table or a column may hold a line break. */
function endsWithinName(line: string): boolean {
  return line.startsWith("COPY ") && line.split('"').length % 2 === 0;
}

/** The same bytes, in pieces that each end with a newline. */
async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let begun: Buffer[] = [];
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf("\n") + 1;
    if (end > 0) {
      yield Buffer.concat([...begun, chunk.subarray(0, end)]);
      begun = [];
    }
    begun.push(chunk.subarray(end));
  }
}

/** Takes one write at a time: the stream throws if it has any queued when the server objects. */
async function openCopy(client: pg.Client, sql: string): Promise<Copy> {
  const { default: copyStreams } = await import("pg-copy-streams");
  const stream = client.query(copyStreams.from(sql));
  let failure: Error | undefined;
  let fail = (_: Error): void => {};
  stream.on("error", (error) => {
    failure = error;
    fail(error);
  });
  const step = (begin: (done: () => void) => void): Promise<void> =>
    new Promise((resolve, reject) => {
      fail = reject;
      if (failure) reject(failure);
      else begin(resolve);
    });
  return {
    write: (rows) => step((done) => stream.write(rows, () => done())),
    end: () => step((done) => stream.once("finish", done).end()),
  };
}
