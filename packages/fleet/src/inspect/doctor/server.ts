import { GRANT_PUBLIC } from "@msdb/datastore";
import { quoteIdentifier } from "@msdb/migration";
import type { Config } from "../../config/config.ts";
import { FIRST_LIMIT } from "../../core/growing-limit.ts";
import { about, type Finding, listed } from "./finding.ts";
import type { ServerFacts } from "./server-facts.ts";

const OLDEST = 14;
const NEWEST = 18;

const CHECKS = [version, rights, memberships, headroom, extensions, publicAccess];

export function checkServer(facts: ServerFacts, config: Config): Finding[] {
  return CHECKS.flatMap((check) => check(facts, config));
}

function version({ server, major, standby, template }: ServerFacts): Finding {
  const { ok, warning, problem } = about("server", server.name);
  const runs = `It runs PostgreSQL ${major}`;
  if (major < OLDEST) return problem(`${runs}.`, `Upgrade it to ${OLDEST} or later.`);
  if (standby) return problem("It is a read-only standby.", "Put the primary in its URL.");
  if (major === 14 && template?.openToAll !== false) {
    return warning(
      `${runs}, where by default a tenant's every login may create objects in its schema "public".`,
      `As a superuser, run in template1 and in each instance: ${GRANT_PUBLIC}; REVOKE CREATE ON SCHEMA public FROM PUBLIC;`,
    );
  }
  if (major <= NEWEST) return ok(`${runs}.`);
  return warning(`${runs}, and this msdb knows ${OLDEST} to ${NEWEST}.`, "Upgrade msdb.");
}

function rights({ server, admin, superuser, lacking }: ServerFacts): Finding {
  const { ok, warning, problem } = about("admin", server.name);
  if (superuser) {
    return warning(
      `"${admin}" is a superuser, which is more than msdb needs.`,
      "Use a login made with: CREATE ROLE msdb_admin LOGIN CREATEDB CREATEROLE PASSWORD '…';",
    );
  }
  if (lacking.length === 0) return ok(`"${admin}" has CREATEDB and CREATEROLE.`);
  return problem(
    `"${admin}" lacks ${lacking.join(" and ")}.`,
    `As a superuser, run: ALTER ROLE ${quoteIdentifier(admin)} ${lacking.join(" ")};`,
  );
}

function memberships(facts: ServerFacts): Finding {
  const { ok, warning } = about("memberships", facts.server.name);
  // The admin works in each registry through its operator role.
  const roles = facts.memberships
    .map(({ role }) => role)
    .filter((role) => !role.endsWith("_operator"));
  if (roles.length === 0) return ok("The admin is a member of no tenant's role.");
  return warning(
    `The admin is a member of ${listed(roles)}. Each membership slows its logins, and gives it that role's rights.`,
    "Unless msdb is at work there, or an application still logs in as the admin, run for each: " +
      `REVOKE ${quoteIdentifier(roles[0] as string)} FROM ${quoteIdentifier(facts.admin)};`,
  );
}

function headroom(
  facts: ServerFacts,
  { concurrency = FIRST_LIMIT, applications }: Config,
): Finding {
  const { server, admin, slots, slotsUsed, adminLimit } = facts;
  const { ok, warning, problem } = about("headroom", server.name);
  // The registry's connections come on top of the budget, and a refill of spares has its own.
  const extra = applications.some(({ spares }) => spares > 0) ? 4 : 3;
  const needed = server.maxConnections + extra;
  const free = Math.max(0, slots - slotsUsed);
  const need = `One msdb process may open ${needed} connections`;
  const lower = (room: number): string =>
    `Set max_connections = ${Math.max(1, room - extra)} or less for this [[server]] in msdb.toml, or raise PostgreSQL's max_connections.`;
  if (slots < needed) return problem(`${need}, and the server allows ${slots}.`, lower(slots));
  if (free < needed) return warning(`${need}, and ${free} of ${slots} are free.`, lower(free));
  const asAdmin = 2 * concurrency + extra;
  if (adminLimit >= 0 && adminLimit < asAdmin && !facts.superuser) {
    return warning(
      `"${admin}" may open ${adminLimit} connections, and creating instances can take ${asAdmin}.`,
      `As a superuser, run: ALTER ROLE ${quoteIdentifier(admin)} CONNECTION LIMIT -1;`,
    );
  }
  return ok(`${need}, and ${free} of ${slots} are free.`);
}

function extensions(facts: ServerFacts, { applications }: Config): Finding[] {
  const { ok, warning, problem } = about("extensions", facts.server.name);
  const wanted = new Set(applications.flatMap((application) => application.extensions));
  return Array.from(wanted, (name) => {
    const found = facts.extensions.find((extension) => extension.name === name);
    if (!found) {
      return problem(
        `"${name}" is not available.`,
        "Install its package on the server, or take it out of `extensions` in msdb.toml.",
      );
    }
    if (facts.superuser || !found.needsSuperuser) return ok(`"${name}" is available.`);
    return warning(
      `Only a superuser may create "${name}", unless the host makes an exception for its admin.`,
      `As a superuser, run in template1 and in each existing instance: CREATE EXTENSION ${quoteIdentifier(name)};`,
    );
  });
}

function publicAccess({ server, admin, databases }: ServerFacts): Finding[] {
  const { ok, warning } = about("public", server.name);
  const open = databases.filter(({ openToPublic }) => openToPublic);
  if (open.length === 0) return [ok("PUBLIC may connect to no database.")];
  return [false, true].flatMap((ours) => {
    const names = open.filter((database) => database.ours === ours).map(({ name }) => name);
    if (names.length === 0) return [];
    const first = quoteIdentifier(names[0] as string);
    return warning(
      `PUBLIC, and so every tenant's login, may connect to ${ours ? "these instances' databases" : "these databases that are not msdb's"}: ${listed(names)}.`,
      `Grant CONNECT to the logins that need it${ours ? "" : ` ("${admin}" needs the one in its URL)`}. ` +
        `Then run for each, as its owner: REVOKE CONNECT ON DATABASE ${first} FROM PUBLIC;`,
    );
  });
}
