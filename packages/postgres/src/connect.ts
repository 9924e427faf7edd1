import { GeneralError, isMsdbError, type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import pg from "pg";
import {
  assertNotAborted,
  interruption,
  type ResolvedCall,
  resolveCall,
  type WaitOptions,
} from "./call.ts";
import { type Backend, cancelQuery } from "./cancel.ts";
import { addressOf, adminConfig } from "./client-config.ts";
import { ConnectionError } from "./connection-error.ts";
import { classifyFailure, retrying } from "./retry.ts";

const CANCEL_INTERVAL_MS = 250;
/** How long a server has to act on a cancel request or a goodbye, before the socket is cut. */
const GRACE_MS = 2_000;

export type Work<T> = (client: pg.Client) => Promise<T>;

/** Where connections wait between uses, to save their logins. */
export interface ConnectionStore {
  /** Whether it has ever been given a connection, so that the server is known to exist. */
  readonly wasUsed: boolean;
  take(): pg.Client | undefined;
  put(client: pg.Client, options: { afterError: boolean }): Promise<void>;
}

/** Lends `work` the admin's connection to `database`, by default the one in the URL. */
export async function withAdmin<T>(
  adminUrl: string,
  call: WaitOptions | undefined,
  work: Work<T>,
  database?: string,
): Promise<T> {
  return withConnection(adminConfig(adminUrl, database), resolveCall(call), work);
}

/**
 * Lends a connection to `work`. Only connecting is retried, because `work` may not be repeatable.
 * With `idle`, `work` must leave the session as it found it.
 */
export async function withConnection<T>(
  config: pg.ClientConfig,
  call: ResolvedCall,
  work: Work<T>,
  idle?: ConnectionStore,
): Promise<T> {
  const client = idle?.take() ?? (await retrying(call, () => connect(config, call), idle?.wasUsed));
  let lost = false;
  let finished = false;
  const onError = (): void => {
    lost = true;
  };
  client.on("error", onError);
  const stopWatching = cancelOnAbort(client, call.signal);
  try {
    assertNotAborted(call);
    const result = await work(client);
    finished = true;
    return result;
  } catch (error) {
    if (call.signal?.aborted) throw interruption(error);
    lost ||= classifyFailure(error) === "lost";
    // An error of msdb's own may be about another server, which `work` has used.
    throw lost && !sqlStateOf(error) && !isOwnError(error) ? connectionLost(client, error) : error;
  } finally {
    stopWatching();
    client.off("error", onError);
    // After an abort, a cancel request may still be on its way to this backend.
    const reusable = idle && !lost && !call.signal?.aborted;
    await (reusable ? idle.put(client, { afterError: !finished }) : disconnect(client));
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
  return (client as pg.Client & Backend).processID !== rows[0].pid;
}

async function connect(config: pg.ClientConfig, call: ResolvedCall): Promise<pg.Client> {
  assertNotAborted(call);
  const client = new pg.Client({ fallback_application_name: "msdb", ...config });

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
    assertNotAborted(call);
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
  return new ConnectionError(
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
  return new ConnectionError(
    "unreachable",
    `Cannot reach the server at ${server}: ${reason}. Check the address, and that the server runs.`,
    { context: { server, refused }, cause },
  );
}

function isOwnError(error: unknown): boolean {
  return isMsdbError(error) && !GeneralError.is(error);
}

function connectionLost(client: pg.Client, cause: unknown): MsdbError {
  const server = addressOf(client);
  const message = `The connection to ${server} was lost: ${toError(cause).message}.`;
  return new ConnectionError("connection_lost", message, { context: { server }, cause });
}

/** Returns the function that ends the watch. */
function cancelOnAbort(client: pg.Client, signal: AbortSignal | undefined): () => void {
  const timers: NodeJS.Timeout[] = [];
  const cancel = (): void => {
    const request = (): void => void cancelQuery(client as pg.Client & Backend);
    request();
    // A request that arrives between two statements is ignored, so it is repeated.
    timers.push(setInterval(request, CANCEL_INTERVAL_MS));
    timers.push(setTimeout(cut, GRACE_MS, client));
  };
  signal?.addEventListener("abort", cancel);
  return () => {
    signal?.removeEventListener("abort", cancel);
    timers.forEach(clearTimeout);
  };
}

function cut(client: pg.Client): void {
  client.connection.stream.destroy();
}
