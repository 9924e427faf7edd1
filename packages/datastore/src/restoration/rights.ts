import { quoteIdentifier } from "@msdb/migration";
import type { SchemaObject, Snapshot } from "../snapshot/snapshot.ts";

/** What GRANT calls the kinds of object that it has another word for. */
const KEYWORDS: Readonly<Record<string, string>> = {
  view: "table",
  "materialized view": "table",
  "foreign table": "table",
  aggregate: "routine",
  server: "foreign server",
};

/** The statements that give roles the grants and policies of `expected`, on the objects of `actual`. */
export function rightsOf(
  roles: readonly string[],
  database: string,
  expected: Snapshot,
  actual: Snapshot,
): string[] {
  const quoted = roles.map(quoteIdentifier);
  return Array.from(expected).flatMap(([key, object]) => {
    if (object.kind === "policy") {
      const isFor = quoted.some((role) => `role ${role}` in object.facts);
      return isFor && actual.has(object.parent ?? "") ? policy(object, actual.has(key)) : [];
    }
    // Default privileges that named only the dropped role went with it.
    const holder = object.kind === "default privileges" ? object.parent : key;
    if (holder !== undefined && !actual.has(holder)) return [];
    return quoted.flatMap((role) =>
      (object.facts[`grant to ${role}`]?.split(", ") ?? []).map((privilege) => {
        const [name = "", option] = privilege.split(" WITH ");
        const table = expected.get(object.parent ?? "")?.name ?? "";
        return `${grantOn(object, name, { table, database })} TO ${role}${option ? ` WITH ${option}` : ""}`;
      }),
    );
  });
}

function grantOn(
  { kind, name }: SchemaObject,
  privilege: string,
  { table, database }: { table: string; database: string },
): string {
  if (kind === "database") return `GRANT ${privilege} ON DATABASE ${quoteIdentifier(database)}`;
  if (kind === "column") return `GRANT ${privilege} (${name.slice(table.length + 1)}) ON ${table}`;
  // Their name reads: for role "a" in schema "b" on tables
  if (kind === "default privileges")
    return `ALTER DEFAULT PRIVILEGES ${name.replace(/on [a-z ]+$/, `GRANT ${privilege} $&`)}`;
  return `GRANT ${privilege} ON ${KEYWORDS[kind] ?? kind} ${name}`;
}

/** Dropping a role drops the policies for that role alone, and takes the role out of the others. */
function policy({ name, facts }: SchemaObject, exists: boolean): string {
  const roles = Object.keys(facts).flatMap((fact) => /^role (.*)/s.exec(fact)?.[1] ?? []);
  if (exists) return `ALTER POLICY ${name} TO ${roles.join(", ")}`;
  return [
    `CREATE POLICY ${name} AS ${facts.restrictive === "true" ? "RESTRICTIVE" : "PERMISSIVE"}`,
    `FOR ${facts.command} TO ${roles.join(", ")}`,
    ...["USING", "WITH CHECK"].flatMap((clause) =>
      facts[clause] ? `${clause} (${facts[clause]})` : [],
    ),
  ].join(" ");
}
