import type { Socket } from "node:net";
import type { Client } from "./client.ts";
import { logIn } from "./log-in.ts";
import { classifyFailure } from "./retry.ts";
import { within } from "./sleep.ts";

/** When a statement that has had no answer counts as lost. */
export interface SilenceLimits {
  /** After each such stretch, a second session asks the server whether the statement still runs. */
  probeMs: number;
  /** How many probes in a row must find that it does not. */
  probes: number;
  /** For a statement that still runs. Default: no limit. */
  longestMs?: number;
}

/** For sessions whose statements may take hours. A slow login alone must not end such a statement. */
export function patientLimits(connectTimeoutMs: number): SilenceLimits {
  return { probeMs: Math.max(connectTimeoutMs, 1_000), probes: 3 };
}

/** For sessions whose statements are all short. */
export const BRIEF_LIMITS = { probeMs: 2_000, probes: 1, longestMs: 30_000 };

const TICK_MS = 500;

/** A pooler makes up its process ids, so behind a pooler a statement is taken to be running. */
const IS_RUNNING = `SELECT pg_catalog.pg_backend_pid() <> $2 OR EXISTS (
  SELECT FROM pg_catalog.pg_stat_activity
  WHERE pid = $1 AND state NOT LIKE 'idle%' AND wait_event IS DISTINCT FROM 'ClientWrite') AS running`;

/**
 * Cuts a connection on which a statement's answer will never come. Keepalives cannot tell, when
 * the silent party is a proxy that answers them. Returns the function that ends the watch.
 */
export function watchSilence(
  client: Client,
  { probeMs, probes, longestMs = Number.POSITIVE_INFINITY }: SilenceLimits,
  connectTimeoutMs: number,
): () => void {
  const stopped = new AbortController();
  let traffic = 0;
  // Counted in ticks, so that time in which this process stood still does not count.
  let silentMs = 0;
  let failedProbes = 0;
  let isProbing = false;

  function isStillSilent(): boolean {
    const socket = client.connection.stream as Socket;
    const before = traffic;
    traffic = socket.bytesRead + socket.bytesWritten;
    if (traffic === before && !client.readyForQuery && !socket.isPaused()) return true;
    silentMs = 0;
    failedProbes = 0;
    return false;
  }

  async function tick(): Promise<void> {
    if (!isStillSilent()) return;
    const isDue = Math.floor((silentMs + TICK_MS) / probeMs) > Math.floor(silentMs / probeMs);
    silentMs += TICK_MS;
    if (isDue && !isProbing) {
      isProbing = true;
      const running = await isRunning(client, connectTimeoutMs, stopped.signal);
      isProbing = false;
      if (stopped.signal.aborted || !isStillSilent()) return;
      failedProbes = running ? 0 : failedProbes + 1;
    }
    if (silentMs > 0 && (failedProbes >= probes || silentMs >= longestMs)) {
      client.cut(new Error(`no answer in ${silentMs / 1000} s`));
    }
  }

  const timer = setInterval(tick, TICK_MS).unref();
  return () => {
    clearInterval(timer);
    if (isProbing) stopped.abort();
  };
}

async function isRunning(
  client: Client,
  connectTimeoutMs: number,
  signal: AbortSignal,
): Promise<boolean> {
  let probe: Client | undefined;
  try {
    probe = await logIn({ ...client.siblingConfig(), isOwn: true }, { connectTimeoutMs, signal });
    const asking = probe.query(IS_RUNNING, [client.processID, probe.processID]);
    const answer = await within(connectTimeoutMs, asking, signal);
    // A pooler may have no session to spare.
    return answer?.rows[0].running ?? true;
  } catch (error) {
    // A server that turns a login down is at least there.
    return !["silent", "port_closed", "lost"].includes(classifyFailure(error) ?? "");
  } finally {
    await probe?.disconnect();
  }
}
