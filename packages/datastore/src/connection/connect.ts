import { connect as connectSocket } from "node:net";
import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import pg from "pg";
import { type Call, interruption, stopIfAborted } from "../call.ts";
import { DatastoreError } from "../errors.ts";
import { retrying } from "../retry.ts";
import { addressOf } from "./config.ts";
import { useQuickLogin } from "./quick-login.ts";

/** The server's BackendKeyData, which pg keeps and does not declare. */
type KeyedClient = pg.Client & { processID: number; secretKey: number };

const CANCEL_REQUEST_CODE = 80877102;
const CANCEL_INTERVAL_MS = 250;
/** How long a server has to act on a cancel request or a goodbye, before the socket is cut. */
const GRACE_MS = 2_000;

/**
 * Lends a connection to `work`. Only connecting is retried, because `work` may not be repeatable.
 * With `spares`, `work` must leave the session as it found it, unless it throws.
 */
export async function withConnection<T>(
  config: pg.ClientConfig,
  call: Call,
  work: (client: pg.Client) => Promise<T>,
  spares?: { take(): pg.Client | undefined; put(client: pg.Client): Promise<void> },
): Promise<T> {
  const client = spares?.take() ?? (await retrying(call, () => connect(config, call)));
  let lost = false;
  let finished = false;
  const onError = (): void => {
    lost = true;
  };
  client.on("error", onError);
  const stopWatching = cancelOnAbort(client, call.signal);
  try {
    stopIfAborted(call);
    const result = await work(client);
    finished = true;
    return result;
  } catch (error) {
    if (call.signal?.aborted) throw interruption(error);
    throw lost && !sqlStateOf(error) ? connectionLost(client, error) : error;
  } finally {
    stopWatching();
    client.off("error", onError);
    // After an abort, a cancel request may still be on its way to this backend.
    const sound = finished && !lost && !call.signal?.aborted;
    await (spares && sound ? spares.put(client) : disconnect(client));
  }
}

export async function disconnect(client: pg.Client): Promise<void> {
  const deadline = setTimeout(() => cut(client), GRACE_MS);
  await client.end();
  clearTimeout(deadline);
}

/** A proxy makes up the process id that it announces, so it is not that of the real backend. */
export async function isProxied(client: pg.Client): Promise<boolean> {
  const { rows } = await client.query("SELECT pg_catalog.pg_backend_pid() AS pid");
  return (client as KeyedClient).processID !== rows[0].pid;
}

async function connect(config: pg.ClientConfig, call: Call): Promise<pg.Client> {
  stopIfAborted(call);
  const client = new pg.Client({ fallback_application_name: "msdb", ...config });
  useQuickLogin(client);
  client.on("error", () => {});
  let timedOut = false;
  let closed = false;
  client.connection.once("end", () => {
    closed = true;
  });
  const giveUp = (): void => cut(client);
  const deadline = setTimeout(() => {
    timedOut = true;
    giveUp();
  }, call.connectTimeoutMs);
  call.signal?.addEventListener("abort", giveUp);
  try {
    await client.connect();
    return client;
  } catch (cause) {
    giveUp();
    stopIfAborted(call);
    if (timedOut) throw unreachable(client, `no answer in ${call.connectTimeoutMs} ms`);
    throw connectFailure(client, cause, closed);
  } finally {
    clearTimeout(deadline);
    call.signal?.removeEventListener("abort", giveUp);
  }
}

function connectFailure(client: pg.Client, cause: unknown, closed: boolean): MsdbError {
  // Node tries every address of a host, and reports the failures together.
  const first = cause instanceof AggregateError ? cause.errors[0] : cause;
  const { code, syscall, message } = first as NodeJS.ErrnoException;
  if (code === "ECONNRESET" || code === "EPIPE" || (closed && !code))
    return connectionLost(client, cause);
  if (syscall)
    return unreachable(client, message, cause, code === "ECONNREFUSED" || code === "ENOENT");

  const sqlstate = sqlStateOf(cause);
  const { user, database } = client;
  const server = addressOf(client);
  const refused = sqlstate?.startsWith("28") || sqlstate === "42501";
  const reason = client.password || sqlstate ? message : `${message} (no password was given)`;
  return new DatastoreError(
    refused ? "login_failed" : "connection_failed",
    `Cannot connect to the database "${database}" on ${server} as "${user}": ${reason}.`,
    { context: { server, database, role: user, sqlstate }, cause },
  );
}

function unreachable(
  client: pg.Client,
  reason: string,
  cause?: unknown,
  refused = false,
): MsdbError {
  const server = addressOf(client);
  return new DatastoreError(
    "unreachable",
    `Cannot reach the server at ${server}: ${reason}. Check the address, and that the server runs.`,
    { context: { server, refused }, cause },
  );
}

function connectionLost(client: pg.Client, cause: unknown): MsdbError {
  const server = addressOf(client);
  const message = `The connection to ${server} was lost: ${toError(cause).message}.`;
  return new DatastoreError("connection_lost", message, { context: { server }, cause });
}

/** Returns the function that ends the watch. */
function cancelOnAbort(client: pg.Client, signal: AbortSignal | undefined): () => void {
  const timers: NodeJS.Timeout[] = [];
  const cancel = (): void => {
    sendCancel(client as KeyedClient);
    // A request that arrives between two statements is ignored, so it is repeated.
    timers.push(setInterval(sendCancel, CANCEL_INTERVAL_MS, client as KeyedClient));
    timers.push(setTimeout(cut, GRACE_MS, client));
  };
  signal?.addEventListener("abort", cancel);
  return () => {
    signal?.removeEventListener("abort", cancel);
    timers.forEach(clearTimeout);
  };
}

/** Unlike `pg_cancel_backend`, this needs no login and no free connection slot. */
function sendCancel({ host, port, processID, secretKey }: KeyedClient): void {
  const request = Buffer.alloc(16);
  for (const [index, word] of [
    request.length,
    CANCEL_REQUEST_CODE,
    processID,
    secretKey,
  ].entries()) {
    request.writeInt32BE(word, index * 4);
  }
  const socket = connectSocket(
    host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port },
  );
  socket.on("error", () => {}).setTimeout(GRACE_MS, () => socket.destroy());
  socket.resume().unref().write(request);
}

function cut(client: pg.Client): void {
  client.connection.stream.destroy();
}
