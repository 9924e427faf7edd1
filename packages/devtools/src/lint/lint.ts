import * as builder from "@msdb/builder";
import type { Config, FleetOptions } from "@msdb/fleet";
import type { Bindings } from "@msdb/migration";
import { isAmong, releasesAt } from "../build/releases-at.ts";
import { builderOptions, openProject, type TypeOptions } from "../project.ts";
import { scratchConfig, withScratchDatastore } from "../scratch-datastore.ts";
import { replayWatched } from "./replay.ts";

export interface LintOptions
  extends TypeOptions,
    Pick<FleetOptions, "env" | "envFile" | "url" | "servers" | "applications"> {
  /** Turns rules on or off by name, over `[lint]` in the config. The others keep their defaults. */
  rules?: Readonly<Record<string, boolean>>;
  /** A git ref. The migrations that were released after it are checked too. */
  since?: string;
  /** Also runs the drafts on a scratch database, and reports what they did. Default: false. */
  replay?: boolean;
  /** For the replay, laid over the application's own bindings. */
  bindings?: Bindings;
  /** Cancels the replay. The scratch database is dropped all the same. */
  signal?: AbortSignal;
  onProgress?: (event: LintEvent) => void;
}

export type LintEvent =
  /** No server is named, so the embedded server stands in. It stays running. */
  | { type: "embedded"; folder: string; port: number; started: boolean }
  | { type: "replaying"; application: string };

/** Checks the drafts, as `msdb lint` does. Sources that do not build are thrown as errors. */
export async function lintMigrations(options: LintOptions = {}): Promise<builder.LintResult> {
  const { since, replay, bindings, signal, onProgress } = options;
  const project = await openProject(options);
  const earlier = since === undefined ? undefined : await releasesAt(since, project.destination);

  // The server is looked for only once there is something to replay.
  let config: Config | undefined;
  const replayType: builder.Replay = async (type, migrations, watched) => {
    if (!config) {
      const { source, destination } = project;
      config = await scratchConfig({ ...options, source, destination });
      if (config.embedded) onProgress?.({ type: "embedded", ...config.embedded });
    }
    onProgress?.({ type: "replaying", application: type });
    return withScratchDatastore(config, { type, migrations, bindings, signal }, (scratch, call) =>
      replayWatched(scratch, call, migrations, watched),
    );
  };
  return builder.lintMigrations({
    ...builderOptions(project, options),
    rules: { ...project.lint, ...options.rules },
    includesReleased: earlier && ((migration) => !migration.legacy && !isAmong(earlier, migration)),
    replay: replay ? replayType : undefined,
  });
}
