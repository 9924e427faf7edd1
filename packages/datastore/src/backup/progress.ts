import { report } from "@msdb/postgres";
import type { Call } from "../options.ts";

const INTERVAL_MS = 5_000;

/** Tells the call's listener every few seconds how many bytes `work` has got through. */
export async function reportingBytes<T>(
  call: Call,
  verb: string,
  bytes: () => number,
  work: () => Promise<T>,
): Promise<T> {
  const tell = (): void =>
    report(call, { type: "notice", message: `${verb} ${Math.round(bytes() / 1e6)} MB so far.` });
  const timer = setInterval(tell, INTERVAL_MS);
  return work().finally(() => clearInterval(timer));
}
