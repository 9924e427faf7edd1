import type { Node, ObjectType } from "libpg-query";
import { as, type NodeType } from "../../sql/tree.ts";
import type { Rule } from "../rule.ts";

const ROLES = "Declare roles and their settings as contexts of the application in msdb.toml.";
const DATABASES = "Leave databases to msdb: each instance has exactly one.";
const SERVER = "Do it once for each server, outside the migrations.";

const REMEDIES: Partial<Record<NodeType | ObjectType, string>> = {
  CreateRoleStmt: ROLES,
  AlterRoleStmt: ROLES,
  DropRoleStmt: ROLES,
  GrantRoleStmt: "Grant the privileges themselves to the context that needs them.",
  OBJECT_ROLE: ROLES,
  CreatedbStmt: DATABASES,
  DropdbStmt: DATABASES,
  OBJECT_DATABASE: DATABASES,
  AlterSystemStmt: SERVER,
  CreateTableSpaceStmt: SERVER,
  DropTableSpaceStmt: SERVER,
  AlterTableSpaceOptionsStmt: SERVER,
  OBJECT_TABLESPACE: SERVER,
  OBJECT_PARAMETER_ACL: SERVER,
};

export const clusterWide: Rule = {
  name: "cluster-wide",
  check({ node }) {
    const remedy = remedyFor(node);
    const message = "This statement changes the whole server, and it runs once for every tenant.";
    return remedy ? [{ message, remedy }] : [];
  },
};

function remedyFor(node: Node): string | undefined {
  if ("AlterRoleSetStmt" in node) return node.AlterRoleSetStmt.database ? undefined : ROLES;
  const granted = as(node, "GrantStmt")?.objtype;
  if (granted === "OBJECT_DATABASE") return undefined;
  const object =
    granted ?? as(node, "RenameStmt")?.renameType ?? as(node, "AlterOwnerStmt")?.objectType;
  return REMEDIES[object ?? (Object.keys(node)[0] as NodeType)];
}
