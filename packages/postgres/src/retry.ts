import { sqlStateOf, toError } from "@msdb/errors";
import { type ResolvedCall, report, type WaitingEvent } from "./call.ts";
import { ConnectionError } from "./connection-error.ts";
import { backoffMs, pause } from "./sleep.ts";

/** Why an attempt failed, as far as that decides whether another attempt can succeed. */
export type Failure = "lost" | "busy" | "conflict" | "login_refused" | "port_closed" | "silent";

const FAILURES: Record<string, Failure> = {
  "08000": "lost",
  "08003": "lost",
  "08006": "lost",
  "57P01": "lost", // The session was terminated, or the server shuts down.
  "57P02": "lost", // Another backend has crashed.
  "57P05": "lost", // The session was idle for too long.
  "25P03": "lost", // Its transaction was idle for too long.
  "53300": "busy", // Too many connections.
  "57P03": "busy", // The server is starting or stopping.
  "40001": "conflict",
  "40P01": "conflict",
  "28000": "login_refused",
  "28P01": "login_refused",
  "08P01": "login_refused", // PgBouncer's answer to a wrong password.
};

/** A closed port that was never seen open is more likely a wrong address than a restart. */
const RETRIES_OF_CLOSED_PORT = 3;

export function classifyFailure(error: unknown): Failure | undefined {
  if (ConnectionError.is(error, "connection_lost")) return "lost";
  if (ConnectionError.is(error, "unreachable"))
    return error.context.refused ? "port_closed" : "silent";
  return FAILURES[sqlStateOf(error) ?? ""];
}

/**
 * Runs `work` again after a failure that may pass. `work` is given a call without retries, so
 * that nested attempts do not multiply. `wasUp` says that the server has answered an earlier call.
 */
export async function retrying<Call extends ResolvedCall, T>(
  call: Call,
  work: (once: Call) => Promise<T>,
  wasUp = false,
): Promise<T> {
  let reached = false;
  for (let attempt = 0; ; attempt++) {
    try {
      return await work({ ...call, retries: 0 });
    } catch (thrown) {
      const error = toError(thrown);
      const failure = classifyFailure(error);
      reached ||= failure !== "port_closed" && failure !== "silent";
      const mayPass: boolean = reached
        ? failure !== undefined && failure !== "login_refused"
        : failure === "port_closed" && (wasUp || attempt < RETRIES_OF_CLOSED_PORT);
      if (!mayPass || attempt >= call.retries) throw error;
      report<WaitingEvent>(call, { type: "waiting", on: "server", message: error.message });
      await pause(call, backoffMs(attempt));
    }
  }
}
