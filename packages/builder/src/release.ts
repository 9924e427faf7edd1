import { join } from "node:path";
import {
  checksumOf,
  compareVersions,
  formatVersion,
  migrationFileName,
  parseVersion,
} from "@msdb/migration";
import { stepsOf } from "./build.ts";
import { BuilderError } from "./errors.ts";
import { type Compiler, scriptOf } from "./plan-compiler.ts";
import {
  type CompiledType,
  compileTypes,
  DEFAULT_DESTINATION,
  type ProjectOptions,
} from "./project-drafts.ts";
import { fingerprintOf } from "./releases/fingerprint.ts";
import { formatSeals, RELEASED_FILE, type Seal } from "./releases/released-file.ts";
import { type FileChange, writeChanges } from "./write-changes.ts";

export interface ReleaseResult {
  /** The migrations that this call sealed. */
  released: Array<{ type: string; version: string; file: string }>;
}

/** Seals the drafts as they stand in the destination, which must match their sources. */
export async function releaseMigrations(options: ProjectOptions = {}): Promise<ReleaseResult> {
  const { destination = DEFAULT_DESTINATION } = options;
  const { compiler, types } = await compileTypes({ ...options, destination });
  assertFresh(types, destination);

  const released: ReleaseResult["released"] = [];
  const changes: FileChange[] = [];
  for (const { type, folder, drafts } of types.filter(({ drafts }) => drafts.length > 0)) {
    const seals = [...folder.seals.values()];
    for (const draft of drafts) {
      const { version } = draft.content;
      seals.push(await sealOf(compiler, draft));
      const file = join(destination, type, migrationFileName(type, version));
      released.push({ type, version: formatVersion(version), file });
    }
    seals.sort((a, b) => compareVersions(parseVersion(a.version), parseVersion(b.version)));
    const path = join(destination, type, RELEASED_FILE);
    changes.push({ action: "write", path, text: formatSeals(seals) });
  }
  await writeChanges(changes);
  return { released };
}

function assertFresh(types: readonly CompiledType[], destination: string): void {
  const files = types
    .flatMap((compiled) => stepsOf(compiled, destination, false))
    .flatMap(({ change, fileName }) => (change ? fileName : []));
  if (files.length === 0) return;
  throw new BuilderError(
    "stale_drafts",
    `Nothing was released, because these drafts do not match their sources: ${files.join(", ")}. ` +
      "Run `msdb build`, look over the result, and release again.",
    { context: { files } },
  );
}

async function sealOf(compiler: Compiler, draft: CompiledType["drafts"][number]): Promise<Seal> {
  const sources: Seal["sources"] = [];
  for (const load of draft.plan.loads) {
    const script = await scriptOf(compiler, load);
    if (script) sources.push({ file: load.name, fingerprint: fingerprintOf(script) });
  }
  const { content } = draft;
  return { version: formatVersion(content.version), checksum: checksumOf(content), sources };
}
