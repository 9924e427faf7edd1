import net from "node:net";
import { cancelRequest } from "./protocol.ts";

const TIMEOUT_MS = 2_000;

/** One process of a server. A connected `pg.Client` has these fields. */
export interface Backend {
  host: string;
  port: number;
  processID: number;
  secretKey: number;
}

/**
 * Asks the server to stop what a backend is running. Such a request needs no login and no slot,
 * and the server never answers it, so a failure is not reported either.
 */
export function cancelQuery({ host, port, processID, secretKey }: Backend): Promise<void> {
  const socket = host.startsWith("/")
    ? net.connect(`${host}/.s.PGSQL.${port}`)
    : net.connect(port, host);
  socket.setTimeout(TIMEOUT_MS, () => socket.destroy());
  socket.on("error", () => {});
  socket.resume().write(cancelRequest(processID, secretKey));
  return new Promise((resolve) => socket.once("close", () => resolve()));
}
