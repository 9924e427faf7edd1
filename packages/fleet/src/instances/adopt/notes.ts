import { isPlainIdentifier } from "@msdb/migration";
import type { AdoptionResult } from "./options.ts";
import type { Survey } from "./survey.ts";

/** Notes omit the tenant's name, so that equal notes can be grouped. */
export function* notesOn(
  {
    database,
    roles,
    keptContexts,
    differences,
  }: Omit<AdoptionResult, "notes" | "outcome" | "error" | "name" | "server">,
  { owner, openToPublic }: Survey,
): Generator<string> {
  const keepsOwner = keptContexts.includes("owner");
  yield "Logins that were there before keep their passwords and their access. `suspend` and `retire` do not shut them out.";
  for (const context of Object.keys(roles).filter((each) => each !== "owner")) {
    if (keptContexts.includes(context)) {
      yield `msdb does not know the password of the kept "${context}", so it has no pool and no URL for it.`;
    } else if (differences.some((line) => line.includes(`grant to <ms_${context}> is missing`))) {
      yield `"${context}" gets a new role, without the grants of the recorded migrations. Name the role ` +
        `that has them for ${context} with the option \`roles\`, or grant them again in a new migration.`;
    }
  }
  if (keepsOwner && owner.hasOtherDatabases) {
    yield "The owner has other databases too. Its logins and this instance's migrator have full rights " +
      "in all of them, so these tenants are not isolated. Adopting with the option `newOwner` confines the migrator.";
  }
  if (!keepsOwner)
    yield "The former owner is a member of the new one, and keeps its access until that is revoked.";
  if (openToPublic) {
    yield "PUBLIC may still connect, and that includes other tenants' logins. Once every login that " +
      "needs CONNECT has it by name, run: REVOKE ALL ON DATABASE … FROM PUBLIC;";
  }
  const names = [["database", database], ...Object.entries(roles)] as Array<[string, string]>;
  for (const [key] of names.filter(([, name]) => !isPlainIdentifier(name))) {
    yield `The name of "${key}" needs quotes, so migrations must write it as <%= ident(ms_${key}) %>.`;
  }
}
