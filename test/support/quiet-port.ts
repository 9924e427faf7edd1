import { randomInt } from "node:crypto";
import { freePort } from "../../packages/fleet/src/embedded/port.ts";

/** A free port below those of outgoing connections, so that none takes it during a restart. */
export async function quietPort(): Promise<number> {
  for (let attempt = 0; attempt < 20; attempt++) {
    const port = randomInt(15_000, 32_000);
    if ((await freePort(port)) === port) return port;
  }
  return freePort();
}
