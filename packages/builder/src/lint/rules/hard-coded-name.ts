import type { Node } from "libpg-query";
import { holdsStandIn } from "../../sql/stand-ins.ts";
import { as, findAll, namesOf, textOf } from "../../sql/tree.ts";
import type { Problem, Rule } from "../rule.ts";

export const hardCodedName: Rule = {
  name: "hard-coded-name",
  check: ({ node }) => [
    ...problemsOf(rolesIn(node), "role", "<%= ms_owner %>, <%= ms_appusr %> or another context"),
    ...problemsOf(databasesIn(node), "database", "<%= ms_database %>"),
  ],
};

function problemsOf(
  names: ReadonlyArray<string | undefined>,
  noun: string,
  placeholder: string,
): Problem[] {
  return [...new Set(names)]
    .filter((name) => name !== undefined && !holdsStandIn(name))
    .map((name) => ({
      message: `The ${noun} ${name} is written out, but each tenant has a ${noun} of its own.`,
      remedy: `Write ${placeholder}.`,
      at: name,
    }));
}

function rolesIn(node: Node): string[] {
  const { name, args } = as(node, "VariableSetStmt") ?? {};
  const assumed =
    name === "role" || name === "session_authorization" ? textOf(args?.[0]) : undefined;
  return [...findAll<string>(node, "rolename"), assumed ?? "none"].filter(
    (role) => role !== "none" && !role.startsWith("pg_"),
  );
}

function databasesIn(node: Node): Array<string | undefined> {
  const grant = as(node, "GrantStmt");
  if (grant?.objtype === "OBJECT_DATABASE") return namesOf(grant.objects);
  const comment = as(node, "CommentStmt");
  if (comment?.objtype === "OBJECT_DATABASE") return [textOf(comment.object)];
  const owner = as(node, "AlterOwnerStmt");
  if (owner?.objectType === "OBJECT_DATABASE") return [textOf(owner.object)];
  return [
    (as(node, "AlterDatabaseSetStmt") ?? as(node, "AlterDatabaseStmt"))?.dbname,
    as(node, "AlterRoleSetStmt")?.database,
    ...findAll<string>(node, "catalogname"),
  ];
}
