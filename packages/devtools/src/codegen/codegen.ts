import { join, resolve } from "node:path";
import { namesOf, replay, substitution } from "@msdb/datastore";
import { readProject, selectApplication } from "@msdb/fleet";
import { migrationsOf, type SchemaDocsOptions } from "../schema-docs/schema-docs.ts";
import { scratchConfig, withScratchDatastore } from "../scratch-datastore.ts";
import { isStale, selectContext, writeTypes } from "./types-file.ts";

export interface CodegenOptions extends Omit<SchemaDocsOptions, "out" | "format"> {
  /** The file, from `cwd`. Default: `<application>-db.ts` in the project's folder. */
  out?: string;
  /** Whose view of the database to describe; `owner` sees everything. Default: `appusr`. */
  context?: string;
  /** Write nothing, and only report whether the file is stale. Default: false. */
  check?: boolean;
}

export interface CodegenResult {
  application: string;
  version: string;
  context: string;
  /** The file's absolute path. */
  out: string;
  /** The tables and views, as Kysely names them. */
  tables: string[];
  /** Whether the file was missing or different when the call started. */
  stale: boolean;
}

/** Replays an application in a scratch datastore, and writes the types that Kysely needs for it. */
export async function generateTypes(options: CodegenOptions = {}): Promise<CodegenResult> {
  const { bindings, signal, onProgress } = options;
  const project = await readProject(options);
  const application = selectApplication(project, options.application);
  const context = selectContext(project, application, options.context);
  const out = resolve(
    options.cwd ?? ".",
    options.out ?? join(project.root, `${application}-db.ts`),
  );
  const { migrations, version } = await migrationsOf(project, application, options.to);

  const config = await scratchConfig(options);
  if (config.embedded) onProgress?.({ type: "embedded", ...config.embedded });
  onProgress?.({ type: "replaying", application, version });
  const { renderTypes } = await import("./render-types.ts");
  const request = { type: application, migrations, bindings, signal };
  const { text, tables } = await withScratchDatastore(config, request, async (scratch, call) => {
    await replay(scratch, migrations, call);
    // The scratch datastore's names are random, so a comment shows their placeholders instead.
    const { pieces } = substitution(namesOf(scratch), {});
    return renderTypes(scratch, context, call, (comment) =>
      pieces(comment)
        .map(({ shown }) => shown)
        .join(""),
    );
  });
  const stale = await isStale(out, text);
  if (!options.check) await writeTypes(out, text);
  return { application, version, context, out, tables, stale };
}
