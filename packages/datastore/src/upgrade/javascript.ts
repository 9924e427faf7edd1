import { once } from "node:events";
import { compileFunction } from "node:vm";
import { formatVersion, type Statement } from "@msdb/migration";
import { assertNotAborted } from "@msdb/postgres";
import type { ScriptContext } from "../script-context.ts";
import { scriptError, stackNameOf } from "./javascript-error.ts";
import type { Job, Sourced } from "./job.ts";
import { ScriptSession } from "./script-client.ts";

/** The build's bundle takes Node's modules from this object, and leaves its default export in it. */
interface Host {
  builtin(name: string): unknown;
  run?: unknown;
}

type Bundle = (host: Host) => Promise<void>;

const HEARTBEATS_PER_TIMEOUT = 4;

const compiled = new WeakMap<Statement, Bundle>();

/** Runs a plan's `script` item in the open transaction. */
export async function runJavaScript(job: Job, source: Sourced): Promise<void> {
  const { client, call } = job;
  assertNotAborted(call);
  const stop = new AbortController();
  const onAbort = (): void => stop.abort(call.signal?.reason);
  const onLoss = (error: Error): void => stop.abort(error);
  call.signal?.addEventListener("abort", onAbort);
  client.on("error", onLoss);
  const session = new ScriptSession(client);
  try {
    const context = {
      ...describeInstance(job),
      client: await session.open(call.idleTimeoutMs / HEARTBEATS_PER_TIMEOUT),
      signal: stop.signal,
    };
    // A script that ignores its signal must not keep the run waiting.
    stop.signal.throwIfAborted();
    await Promise.race([evaluate(source, context), once(stop.signal, "abort")]);
    stop.signal.throwIfAborted();
    await session.finish();
  } catch (error) {
    session.close();
    await session.settled();
    // Whatever the script made of it, an interruption or a lost connection is the cause.
    stop.signal.throwIfAborted();
    throw scriptError(job, source, error, session.callers.get(error as object));
  } finally {
    call.signal?.removeEventListener("abort", onAbort);
    client.off("error", onLoss);
  }
}

/** The module's top level runs anew for each database, so that nothing carries over between tenants. */
async function evaluate(source: Sourced, context: ScriptContext): Promise<void> {
  const host: Host = { builtin: (name) => process.getBuiltinModule(name) };
  await bundleOf(source)(host);
  const { run } = host;
  if (typeof run !== "function") throw new TypeError("The script's default export is no function.");
  await run(context);
}

/** Not `import()`, which a bundler would rewrite and Jest refuses. */
function bundleOf(source: Sourced): Bundle {
  const { statement } = source;
  const body = `"use strict"; return (async () => {\n${statement.data}})();`;
  const bundle =
    compiled.get(statement) ??
    (compileFunction(body, ["msdb"], { filename: stackNameOf(source), lineOffset: -1 }) as Bundle);
  compiled.set(statement, bundle);
  return bundle;
}

function describeInstance({
  datastore,
  migration,
}: Job): Pick<ScriptContext, "instance" | "bindings"> {
  const { name, type, database, bindings } = datastore;
  return {
    instance: { name, application: type, database },
    bindings: { ...bindings, ms_migration_version: formatVersion(migration.version) },
  };
}
