import type { SchemaObject } from "../scratch/schema.ts";
import { partsOfName, quoted } from "../sql-text.ts";

const GRANT_OPTION = " WITH GRANT OPTION";

/** The word after ON, for the kinds whose own name is not that word. */
const TARGETS: Readonly<Record<string, string>> = {
  view: "TABLE",
  "materialized view": "TABLE",
  "foreign table": "TABLE",
  aggregate: "FUNCTION",
  server: "FOREIGN SERVER",
};

/** The fewest statements that turn one role's privileges on an object into the wanted ones. */
export function grantStatements(
  detail: { object: SchemaObject; fact: string; actual?: string; wanted?: string },
  owner: string,
): string[] {
  const { object, fact } = detail;
  const grantee = fact.slice("grant to ".length).replace(/^its owner$/, owner);
  // A grant by a third role, and a default privilege, cannot be made with these statements.
  if (/ by "/.test(grantee) || object.kind === "default privileges") return [];
  const [actual = [], wanted = []] = [detail.actual, detail.wanted].map((list) =>
    list?.split(", "),
  );
  const bare = (privilege: string): string => privilege.replace(GRANT_OPTION, "");
  const revoked = actual.filter((privilege) => !wanted.includes(privilege));
  const granted = wanted.filter((privilege) => !actual.includes(privilege));

  const path = object.kind === "column" ? (partsOfName(object.name) ?? []) : [];
  const columns = path.length > 0 ? ` (${quoted(...path.slice(2))})` : "";
  const target =
    path.length > 0
      ? `TABLE ${quoted(...path.slice(0, 2))}`
      : `${TARGETS[object.kind] ?? object.kind.toUpperCase()} ${object.name}`;
  const statement = (verb: string, privileges: string[], ending: string): string[] => {
    const list = privileges.map((privilege) => bare(privilege) + columns).join(", ");
    return list === "" ? [] : [`${verb} ${list} ON ${target} ${ending}`];
  };
  return [
    ...statement("REVOKE", revoked, `FROM ${grantee}`),
    ...statement(
      "GRANT",
      granted.filter((it) => it === bare(it)),
      `TO ${grantee}`,
    ),
    ...statement(
      "GRANT",
      granted.filter((it) => it !== bare(it)),
      `TO ${grantee}${GRANT_OPTION}`,
    ),
  ];
}
