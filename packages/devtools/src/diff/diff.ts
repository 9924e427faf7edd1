import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { readEditedSources } from "@msdb/builder";
import {
  type ApplicationConfig,
  accessTo,
  readProject,
  resolveConfig,
  selectApplication,
} from "@msdb/fleet";
import { formatVersion } from "@msdb/migration";
import { resolveCall } from "@msdb/postgres";
import { parseRename } from "./change/renames.ts";
import { DiffError } from "./errors.ts";
import type { DiffOptions, DiffResult } from "./options.ts";
import type { Request } from "./propose.ts";

/**
 * Compares what the migrations make with what today's sources describe, and adds the change to the
 * next plan. The change is replayed and compared first, and a refusal leaves every file as it was.
 *
 * @example
 * const { changes, notes } = await diffMigrations({ name: "add_discount" });
 */
export async function diffMigrations(options: DiffOptions = {}): Promise<DiffResult> {
  const { check = false, dryRun = false, onProgress } = options;
  const project = await readProject(options);
  const type = selectApplication(project, options.application);
  const paths = { source: project.source, destination: project.destination, type };
  const request = requestOf(options, paths);
  const sources = await readEditedSources(paths);

  // Nobody logs in to the scratch datastores afterwards, so the fleet's secret is not needed.
  const config = await resolveConfig({ ...options, secret: randomUUID() });
  const { contexts, extensions, encoding, locale, bindings } = config.applications.find(
    ({ name }) => name === type,
  ) as ApplicationConfig;
  if (config.embedded) onProgress?.({ type: "embedded", ...config.embedded });
  onProgress?.({ type: "comparing", application: type });
  const datastore = {
    ...accessTo(config.servers[0]),
    secret: config.secrets[0],
    type,
    name: "diff",
    contexts,
    extensions,
    encoding,
    locale,
    bindings: { ...bindings, ...options.bindings },
  };
  const call = resolveCall({ ...config.timeouts, signal: options.signal }, type);

  // Loaded on demand, with pg-delta.
  const { compareProject } = await import("./compare-project.ts");
  const { replacedFiles, writeProposal } = await import("./write-proposal.ts");
  const { differences, notes, proposal } = await compareProject(
    { sources, datastore, call },
    check ? undefined : request,
  );
  if (proposal && !dryRun) await writeProposal(paths, sources, proposal);
  const changes = (proposal?.placements ?? []).map(({ part, version }) => ({
    file: join(paths.source, part.file),
    version: formatVersion(version),
    transaction: part.transaction,
    sql: part.text,
  }));
  const replaced = (proposal ? replacedFiles(proposal) : []).map((file) =>
    join(paths.source, file),
  );
  const differs = [differences, sources.edits, changes, replaced].some(({ length }) => length > 0);
  return { application: type, differs, differences, changes, replaced, notes };
}

function requestOf(
  { name = "change", renames = {}, allowDrop = false }: DiffOptions,
  { source, type }: { source: string; type: string },
): Request {
  const stem = name.replace(/\.sql$/, "");
  if (!/^\w[\w-]{0,99}$/.test(stem)) {
    const message = `"${name}" cannot name the change. Use up to 100 letters, digits, "_" and "-".`;
    throw new DiffError("invalid_option", message, { context: { name } });
  }
  return {
    renames: Object.entries(renames).map(([from, to]) => parseRename(from, to)),
    allowDrop,
    fileFor(ending, removed) {
      for (let number = 1; ; number++) {
        const file = `${type}/changes/${stem}${ending}${number > 1 ? `_${number}` : ""}.sql`;
        if (removed.includes(file) || !existsSync(join(source, file))) return file;
      }
    },
  };
}
