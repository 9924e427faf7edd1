import { formatVersion, runsUnderPolicies } from "@msdb/migration";
import type { Node } from "libpg-query";
import { type Compiler, plansOf } from "../../plan-compiler.ts";
import type { CompiledType } from "../../project-drafts.ts";
import { allOf, as, findAll } from "../../sql/tree.ts";
import { originsOf } from "../origins.ts";
import { parseWithInner } from "../parsed-statements.ts";
import type { LintFinding, Rule } from "../rule.ts";

/** In a draft such a statement raises an error, so only `releasedHiddenRows` has findings. */
export const rowSecurity: Rule = { name: "row-security", check: () => [] };

const READS_ROWS = ["UpdateStmt", "DeleteStmt", "MergeStmt", "SelectStmt", "CreateTableAsStmt"];

/** Stands for the tables on which dynamic SQL has forced row security. */
const UNKNOWN = "";
const FORCES_DYNAMICALLY = /\bEXECUTE\b[^;]*(?<!\bNO\s+)FORCE\s+ROW\s+LEVEL\s+SECURITY/i;

/** The statements of released migrations from which forced row security can hide rows. */
export async function releasedHiddenRows(
  compiler: Compiler,
  { type, folder }: CompiledType,
): Promise<LintFinding[]> {
  const released = [...folder.released.values()];
  if (!released.some((migration) => runsUnderPolicies(migration, released))) return [];
  const plans = plansOf(compiler, type);
  const forced = new Set<string>();
  const findings: LintFinding[] = [];
  for (const migration of released) {
    const version = formatVersion(migration.version);
    const plan = plans.find((each) => formatVersion(each.version) === version);
    for (const [place, origin] of (await originsOf(compiler, migration, plan, folder)).entries()) {
      // A source that sets row_security has chosen what it wants.
      let isExposed = runsUnderPolicies(migration, released);
      for (const [index, statement] of migration.sections[place]?.statements.entries() ?? []) {
        for (const { node } of await parseWithInner(statement.sql)) {
          if (choosesRowSecurity(node)) isExposed = false;
          follow(node, forced);
          const table =
            isExposed && tablesReadBy(node).find((name) => forced.has(name) || forced.has(UNKNOWN));
          if (!table || origin.isSilenced(index, rowSecurity.name)) continue;
          findings.push({
            rule: rowSecurity.name,
            message:
              `${table} ${forced.has(table) ? "forces" : "may force"} row security, so this statement of the released migration ` +
              `${version} reaches only the rows that the policies show to the owner.`,
            remedy:
              "A released migration never changes. Check the rows that it was meant for, and redo " +
              "its work in a new build plan before anything drops the old values. Then add to " +
              "this source the comment -- msdb:ignore-file row-security",
            type,
            version,
            location: origin.locate(index, 0),
          });
        }
        if (FORCES_DYNAMICALLY.test(statement.sql)) forced.add(UNKNOWN);
      }
    }
  }
  return findings;
}

function choosesRowSecurity(node: Node): boolean {
  return as(node, "VariableSetStmt")?.name === "row_security";
}

/** Tables are known by their names alone, because `search_path` may supply the schema. */
function follow(node: Node, forced: Set<string>): void {
  const { relation, cmds } = as(node, "AlterTableStmt") ?? {};
  for (const { subtype } of allOf(cmds, "AlterTableCmd")) {
    if (subtype === "AT_ForceRowSecurity") forced.add(relation?.relname ?? "");
    if (subtype === "AT_NoForceRowSecurity" || subtype === "AT_DisableRowSecurity") {
      forced.delete(relation?.relname ?? "");
    }
  }
  const { renameType, relation: renamed, newname = "" } = as(node, "RenameStmt") ?? {};
  if (renameType === "OBJECT_TABLE" && forced.delete(renamed?.relname ?? "")) forced.add(newname);
}

/** An INSERT that a policy refuses raises an error, so only its query counts. */
function tablesReadBy(node: Node): string[] {
  const { selectStmt, withClause } = as(node, "InsertStmt") ?? {};
  const read = READS_ROWS.some((type) => type in node) ? node : [selectStmt, withClause];
  return findAll<string>(read, "relname").filter((name) => !name.startsWith("pg_"));
}
