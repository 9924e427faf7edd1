import { type CurrentPlan, type EditedSources, migrationOf } from "@msdb/builder";
import { DatastoreError } from "@msdb/datastore";
import { compareVersions, formatVersion, type Migration } from "@msdb/migration";

/** The place before one of a draft plan's own items. */
export interface Position {
  plan: CurrentPlan;
  item: number;
}

/** What databases run: the released migrations, and the drafts among `plans`. */
export function migrationsOf(sources: EditedSources, plans: readonly CurrentPlan[]): Migration[] {
  const drafts = sources.plans.filter(({ released }) => !released).map(({ version }) => version);
  const released = sources.migrations.filter(
    ({ version }) => !drafts.some((draft) => compareVersions(draft, version) === 0),
  );
  const built = plans
    .filter((plan) => !plan.released)
    .map(({ version, transaction, runAs, perInstance, sources: listed }) => {
      const sections = listed.map(({ section }) => section);
      return migrationOf({
        type: sources.type,
        version,
        transaction,
        runAs,
        perInstance,
        sections,
      });
    });
  return [...released, ...built].sort((a, b) => compareVersions(a.version, b.version));
}

/** The plans without the draft sources from `position` on. */
export function plansBefore(plans: readonly CurrentPlan[], position: Position): CurrentPlan[] {
  return plans.flatMap((plan) => {
    if (plan.released) return plan;
    const order = compareVersions(plan.version, position.plan.version);
    if (order !== 0) return order < 0 ? plan : [];
    return { ...plan, sources: plan.sources.filter(({ item }) => item < position.item) };
  });
}

/** Where a change must go for the draft source to run that failed with `error`, if one did. */
export function positionOfFailure(
  plans: readonly CurrentPlan[],
  error: unknown,
): Position | undefined {
  if (!isRejection(error)) return undefined;
  const { migration, file } = error.context;
  const plan = plans.find(({ version }) => formatVersion(version) === migration);
  const source = plan?.sources.find((each) => each.file === file);
  if (!plan || plan.released || !source) return undefined;
  return { plan, item: isOrdinary(plan) ? source.item : 0 };
}

/** Whether it runs in a transaction, and as the owner. */
export function isOrdinary({ transaction, runAs }: CurrentPlan): boolean {
  return transaction && runAs === "migrator";
}

/** Whether the server refused a statement, as it would on every attempt. */
export function isRejection(error: unknown): error is InstanceType<typeof DatastoreError> {
  return DatastoreError.is(error, "statement_failed") && error.class !== "unavailable";
}
