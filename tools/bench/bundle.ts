import { execFile } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { plainScript, ROOT } from "../support/plain-script.ts";
import type { Probe, ProbeResult } from "./bench-probe.ts";

// The benchmarks measure what users install. A plain import of "msdb" would lead to the sources.
const entry = (name: string): string => pathToFileURL(join(ROOT, "dist", name)).href;

export const { openFleet, upgradeDatastores }: typeof import("msdb") = await import(
  entry("msdb.js")
);
export const { buildMigrations }: typeof import("msdb/build") = await import(entry("build.js"));

export async function node(...args: string[]): Promise<string> {
  const options = { cwd: ROOT, env: { MSDB_PG_BINDIR: process.env.MSDB_PG_BINDIR } };
  return (await promisify(execFile)(process.execPath, args, options)).stdout;
}

let script: string | undefined;

/** Runs one call in a new process, so that its memory is its own and nothing is warm. */
export async function probe(request: Probe): Promise<ProbeResult> {
  script ??= plainScript(new URL("bench-probe.ts", import.meta.url));
  return JSON.parse(await node("--expose-gc", script, JSON.stringify(request)));
}
