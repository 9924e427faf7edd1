import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { HOST } from "./cluster.ts";
import { systemCodeOf } from "./errors.ts";

/** Below the ports of outgoing connections, which could take ours while the server is down. */
const PORT_RANGE = [15_000, 32_000] as const;
const ATTEMPTS = 50;

/** A loopback port that was free a moment ago: the preferred one, if it was. */
export async function freePort(preferred?: number): Promise<number> {
  for (let attempt = 1, port = preferred; ; attempt++, port = undefined) {
    try {
      return await probe(port ?? randomInt(...PORT_RANGE));
    } catch (error) {
      if (systemCodeOf(error) !== "EADDRINUSE" || attempt === ATTEMPTS) throw error;
    }
  }
}

function probe(port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).on("error", reject);
    server.listen(port, HOST, () => server.close(() => resolve(port)));
  });
}
