import { quoteIdentifier } from "@msdb/migration";
import { AdoptionError } from "./errors.ts";
import type { Survey } from "./survey.ts";

/** Refuses a database that msdb could not manage, or only by giving its migrations too much. */
export function assertAdoptable(database: string, survey: Survey, newOwner: boolean): void {
  const context = { database, role: survey.owner.name };
  if (survey.marked) {
    const message = `The database "${database}" is msdb's already: a registry, or a datastore that this registry does not list.`;
    throw new AdoptionError("taken", message, { context });
  }
  const obstacle = survey.open
    ? obstacleOfOwner(survey, newOwner)
    : `It allows no connections. Run: ALTER DATABASE ${quoteIdentifier(database)} ALLOW_CONNECTIONS true;`;
  if (obstacle) throw new AdoptionError("unfit", obstacle, { context });
}

function obstacleOfOwner({ admin, owner }: Survey, newOwner: boolean): string | undefined {
  const [adminRole, ownerRole] = [admin.name, owner.name].map(quoteIdentifier);
  const its = `Its owner ${ownerRole}`;
  if (owner.superuser && !admin.superuser) {
    return (
      `${its} is a superuser, and only a superuser can take its objects from it. Run ` +
      `ALTER ROLE ${adminRole} SUPERUSER; then adopt with the option \`newOwner\`, and run ALTER ROLE ${adminRole} NOSUPERUSER;`
    );
  }
  if (owner.inAdmin) {
    return `${its} is a member of the admin, so its migrations would reach every tenant. Run: REVOKE ${adminRole} FROM ${ownerRole};`;
  }
  if (!newOwner && (owner.superuser || owner.createRole || owner.name === admin.name)) {
    const what = owner.name === admin.name ? "is the admin" : "can manage roles";
    return (
      `${its} ${what}, so its migrations would reach every tenant. Add the option \`newOwner\`, which gives the ` +
      "database and its objects to a role of their own. The former owner keeps its access."
    );
  }
  if (newOwner && !owner.inherits && !owner.superuser) {
    return `${its} is NOINHERIT, so it would lose its access to a new owner's objects. Run: ALTER ROLE ${ownerRole} INHERIT;`;
  }
  if (admin.superuser || admin.mayGrantOwner || (newOwner && admin.hasOwnersRights))
    return undefined;
  return (
    `The admin may not give ${ownerRole}, its owner, a new member. As a superuser, or as the role that ` +
    `created it, run: GRANT ${ownerRole} TO ${adminRole} WITH ADMIN TRUE, INHERIT FALSE, SET FALSE;`
  );
}
