import type { CallOptions } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import type { Application } from "../../core/applications.ts";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { AdoptionError } from "./errors.ts";
import type { AdoptOptions, Candidate } from "./options.ts";

/** A pattern passes over the databases that are nobody's tenant. */
const MATCHING = `
  SELECT datname FROM pg_database
  WHERE CASE WHEN $2::text IS NULL THEN datname = $1::text ELSE
    starts_with(datname, $1) AND right(datname, length($2)) = $2 AND length(datname) > length($1 || $2)
    AND NOT datistemplate AND datname NOT IN ('postgres', current_database(), $3) END
  ORDER BY datname`;

export async function findCandidates(
  runtime: Runtime,
  options: AdoptOptions,
  call: CallOptions,
): Promise<Candidate[]> {
  const { name, database: pattern, roles = {} } = options;
  const [prefix = "", suffix] = pattern.split("*");
  const servers = options.server === undefined ? runtime.servers : [runtime.server(options.server)];
  const candidates = new Map<string, Candidate>();
  for (const server of servers) {
    const { rows } = await withAdmin(server.url, call, (admin) =>
      admin.query(MATCHING, [prefix, suffix, runtime.config.registry]),
    );
    for (const { datname: database } of rows) {
      const twin = candidates.get(database)?.server.name;
      if (twin !== undefined) {
        refuse(
          `The servers "${twin}" and "${server.name}" both have a database "${database}". Pick one with the option \`server\`.`,
        );
      }
      const star =
        suffix === undefined ? "*" : database.slice(prefix.length, database.length - suffix.length);
      const fill = (text: string): string => text.split("*").join(star);
      const filled = Object.entries(roles).map(([context, role]) => [context, fill(role)]);
      candidates.set(database, {
        name: fill(name),
        database,
        server,
        roles: Object.fromEntries(filled),
      });
    }
  }
  if (candidates.size > 0) return [...candidates.values()];
  const searched = servers.map((server) => `"${server.name}"`).join(", ");
  throw new AdoptionError(
    "no_database",
    `No database matches "${pattern}". Servers searched: ${searched}.`,
    {
      context: { database: pattern },
    },
  );
}

export function assertPatterns(
  { name, database, roles = {} }: AdoptOptions,
  application: Application,
): void {
  for (const text of [database, ...Object.values(roles)]) {
    if (typeof text === "string" && text !== "" && !text.includes("\0")) continue;
    refuse("The name of a database or role must be text that is not empty and has no zero byte.");
  }
  const stars = database.split("*").length - 1;
  if (stars > 1) refuse(`"${database}" has more than one *. Use one, for the tenant's name.`);
  if (stars === 1 && !name.includes("*")) {
    refuse(`"${database}" is a pattern, so the instance's name needs a * too, or can be just '*'.`);
  }
  if (stars === 0 && name === "*")
    refuse(`"${database}" is no pattern, so give the instance's name in place of *.`);
  const contexts = Object.keys(application.contexts);
  const unknown = Object.keys(roles).find((context) => !contexts.includes(context));
  if (unknown === undefined) return;
  refuse(
    `The option \`roles\` cannot name "${unknown}". The contexts of "${application.name}" are: ` +
      `${contexts.join(", ") || "none"}. The owner is always that of the database.`,
  );
}

function refuse(message: string): never {
  throw new FleetError("invalid_argument", message);
}
