import { randomUUID } from "node:crypto";
import {
  type Datastore,
  resolveDatastore,
  scratchLike,
  sweepScratch,
  withScratch,
} from "@msdb/datastore";
import { accessTo, type Config, type FleetOptions, resolveConfig } from "@msdb/fleet";
import { type Bindings, createBinder, type Migration } from "@msdb/migration";
import { resolveCall } from "@msdb/postgres";

export type Call = ReturnType<typeof resolveCall>;

/** The config for scratch work. It starts the embedded server when no other is named. */
export function scratchConfig(options: FleetOptions): Promise<Config> {
  // Nobody logs in to a scratch datastore afterwards, so the fleet's secret is not needed.
  return resolveConfig({ ...options, secret: randomUUID() });
}

/** Lends `work` a scratch datastore for an application's migrations. `work` creates its database. */
export function withScratchDatastore<Result>(
  config: Config,
  request: {
    type: string;
    migrations: readonly Migration[];
    bindings?: Bindings;
    signal?: AbortSignal;
  },
  work: (scratch: Datastore, call: Call) => Promise<Result>,
): Promise<Result> {
  const { type, migrations, signal } = request;
  const { contexts, extensions, encoding, locale, bindings } =
    config.applications.find(({ name }) => name === type) ?? {};
  const scratch = scratchLike(
    resolveDatastore({
      ...accessTo(config.servers[0]),
      secret: config.secrets[0],
      type,
      name: "scratch",
      contexts,
      extensions,
      encoding,
      locale,
      bindings: { ...bindings, ...request.bindings },
    }),
  );
  // A missing binding is reported before the server is touched.
  for (const migration of migrations) createBinder(migration, scratch.bindings);

  const call = resolveCall({ ...config.timeouts, signal }, type);
  return withScratch([scratch], call, async () => {
    await sweepScratch(scratch.adminUrl, call);
    return work(scratch, call);
  });
}
