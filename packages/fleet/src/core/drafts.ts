import type { MsdbError } from "@msdb/errors";
import { formatVersion, migrationsUpTo, RELEASED_FILE } from "@msdb/migration";
import { FleetError } from "../errors.ts";
import type { Runtime } from "./runtime.ts";
import type { MigrationTarget } from "./target.ts";

// A draft is rebuilt with each edit, and a database that has applied it refuses the new file.
// Outside production, such a database can be reset. In production it holds a customer's data.

/** The error for a target that reaches a draft, when production is set to refuse drafts. */
export function draftRefusal({ config }: Runtime, target: MigrationTarget): MsdbError | undefined {
  if (!config.production || config.drafts !== "refuse") return undefined;
  const versions = draftsOf(target);
  if (versions.length === 0) return undefined;
  const application = target.application.name;
  return new FleetError(
    "draft_refused",
    `"${application}" has ${describe(versions)}, and production is set to refuse drafts ` +
      `([migrate] drafts = "refuse"). ${remedy(application)}`,
    { context: { application, versions } },
  );
}

export function assertNoRefusedDraft(runtime: Runtime, target: MigrationTarget): void {
  const refusal = draftRefusal(runtime, target);
  if (refusal) throw refusal;
}

/** Warns, once for each draft, when a run applies it in production. */
export class DraftWarnings {
  readonly messages: string[] = [];
  readonly #runtime: Runtime;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  applied(target: MigrationTarget, versions: readonly string[]): void {
    const { config, logger } = this.#runtime;
    if (!config.production || versions.length === 0) return;
    const application = target.application.name;
    for (const version of draftsOf(target).filter((draft) => versions.includes(draft))) {
      const message =
        `The draft ${version} of "${application}" was applied in production, and an edit to it ` +
        `would now stop every migration there. ${remedy(application)} ` +
        'To refuse drafts, set [migrate] drafts = "refuse".';
      if (this.messages.includes(message)) continue;
      this.messages.push(message);
      logger.warn({ application, version }, message);
    }
  }
}

function draftsOf({ migrations, to }: MigrationTarget): string[] {
  return migrationsUpTo(migrations, to)
    .filter(({ draft }) => draft)
    .map(({ version }) => formatVersion(version));
}

function describe(versions: readonly string[]): string {
  return `the draft${versions.length > 1 ? "s" : ""} ${versions.join(", ")}`;
}

function remedy(application: string): string {
  return `Run \`msdb release\`, and deploy ${application}/${RELEASED_FILE} with the migrations.`;
}
