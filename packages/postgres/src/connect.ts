import { GeneralError, isMsdbError, sqlStateOf } from "@msdb/errors";
import type pg from "pg";
import {
  assertNotAborted,
  interruption,
  type ResolvedCall,
  resolveCall,
  type WaitOptions,
} from "./call.ts";
import { type Backend, cancelQuery } from "./cancel.ts";
import { type Client, GRACE_MS } from "./client.ts";
import { adminConfig, type LoginConfig } from "./client-config.ts";
import { connectionLost, logIn } from "./log-in.ts";
import { classifyFailure, retrying } from "./retry.ts";
import { patientLimits, type SilenceLimits, watchSilence } from "./silence.ts";

const CANCEL_INTERVAL_MS = 250;

export type Work<T> = (client: Client) => Promise<T>;

/** Where connections wait between uses, to save their logins. */
export interface ConnectionStore {
  /** Whether it has ever been given a connection, so that the server is known to exist. */
  readonly wasUsed: boolean;
  take(): Client | undefined;
  put(client: Client, options: { afterError: boolean }): Promise<void>;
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
  config: LoginConfig,
  call: ResolvedCall & { silence?: SilenceLimits },
  work: Work<T>,
  idle?: ConnectionStore,
): Promise<T> {
  const client =
    idle?.take() ?? (await retrying(call, () => logIn(ownConfig(config), call), idle?.wasUsed));
  let lost = false;
  let finished = false;
  const onError = (): void => {
    lost = true;
  };
  client.on("error", onError);
  const { connectTimeoutMs, silence = patientLimits(connectTimeoutMs) } = call;
  const watches = [
    cancelOnAbort(client, call.signal),
    watchSilence(client, silence, connectTimeoutMs),
  ];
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
    for (const stop of watches) stop();
    client.off("error", onError);
    // After an abort, a cancel request may still be on its way to this backend.
    const reusable = idle && !lost && !call.signal?.aborted;
    await (reusable ? idle.put(client, { afterError: !finished }) : client.disconnect());
  }
}

/** Makes a session one of msdb's own. */
export function ownConfig(config: LoginConfig): LoginConfig {
  return { fallback_application_name: "msdb", ...config, isOwn: true };
}

/** SQL for whether no proxy is in between. A proxy makes up the process id that it announces. */
export function isDirect(client: pg.Client): string {
  return `pg_catalog.pg_backend_pid() = ${Number((client as pg.Client & Backend).processID)}`;
}

export async function isProxied(client: pg.Client): Promise<boolean> {
  return (await client.query(`SELECT WHERE ${isDirect(client)}`)).rowCount === 0;
}

function isOwnError(error: unknown): boolean {
  return isMsdbError(error) && !GeneralError.is(error);
}

/** Returns the function that ends the watch. */
function cancelOnAbort(client: Client, signal: AbortSignal | undefined): () => void {
  const timers: NodeJS.Timeout[] = [];
  const cancel = (): void => {
    const request = (): void => void cancelQuery(client);
    request();
    // A request that arrives between two statements is ignored, so it is repeated.
    timers.push(setInterval(request, CANCEL_INTERVAL_MS));
    timers.push(setTimeout(() => client.cut(), GRACE_MS));
  };
  signal?.addEventListener("abort", cancel);
  return () => {
    signal?.removeEventListener("abort", cancel);
    timers.forEach(clearTimeout);
  };
}
