import { type AddressInfo, createServer } from "node:net";
import { HOST } from "./cluster.ts";
import { systemCodeOf } from "./errors.ts";

/** A loopback port that was free a moment ago: the preferred one, if it was. */
export async function freePort(preferred = 0): Promise<number> {
  try {
    return await new Promise((resolve, reject) => {
      const probe = createServer((socket) => socket.destroy()).on("error", reject);
      probe.listen(preferred, HOST, () => {
        const { port } = probe.address() as AddressInfo;
        probe.close(() => resolve(port));
      });
    });
  } catch (error) {
    if (preferred !== 0 && systemCodeOf(error) === "EADDRINUSE") return freePort();
    throw error;
  }
}
