import type { AlterDomainStmt, AlterTableCmd, Constraint } from "libpg-query";
import { allOf, as } from "../../sql/tree.ts";
import { VALIDATE_LATER } from "../remedies.ts";
import {
  commandsOnLiveTable,
  type Problem,
  type Rule,
  type Subject,
  type TableCommand,
} from "../rule.ts";
import { addedColumn, constraintOf } from "../schema/columns.ts";
import { blocksWrites } from "../schema/locks.ts";
import { dottedName, nameOf } from "../schema/names.ts";
import { type Column, fullName, type Relation } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

const INDEX_FIRST =
  "Build a unique index CONCURRENTLY in a plan with transaction = false. " +
  "Then add the constraint with USING INDEX.";
const PARTITIONS_FIRST =
  "Give each partition the constraint first, in the way that does not block. " +
  "The partitioned table's constraint then takes those over without a scan.";
const CHECK_FIRST =
  "Add CHECK (column IS NOT NULL) NOT VALID. In a later migration, validate it and then " +
  "SET NOT NULL, which needs no scan after that.";
const BOUNDS_FIRST =
  "Add a check that settles which rows belong there as NOT VALID, and validate it in a later " +
  "migration. PostgreSQL then needs no scan.";

export const blockingConstraint: Rule = {
  name: "blocking-constraint",
  check(subject) {
    const { node, schema } = subject;
    if ("AlterDomainStmt" in node) return problemsOfDomain(node.AlterDomainStmt, schema);
    const commands = commandsOnLiveTable(subject);
    return [
      ...commands.flatMap((command) => problemsOf(command, commands, schema)),
      ...problemsOfNewPartition(subject),
    ];
  },
};

function problemsOf(
  command: TableCommand,
  all: readonly TableCommand[],
  schema: Schema,
): Problem[] {
  const { subtype, table, name = "", relation, known } = command;
  const scan = (what: string, remedy: string, at: Problem["at"]): Problem[] => {
    const message = `${what} checks every row of ${table}, and blocks writes meanwhile.`;
    return [{ message, remedy, at, scans: relation }];
  };
  // PostgreSQL drops constraints before it runs the other commands of a statement.
  const dropped = all.filter((it) => it.subtype === "AT_DropConstraint").map((it) => it.name);
  const isProven = (column: Column | undefined): boolean => hasNoNulls(known, column, dropped);

  if (subtype === "AT_SetNotNull") {
    return isProven(known?.columns.get(name))
      ? []
      : scan(`SET NOT NULL on ${name}`, CHECK_FIRST, name);
  }
  if (subtype === "AT_ValidateConstraint") {
    const isLocked = all.some(blocksWrites) || (known && schema.transaction.locked.has(known));
    if (!isLocked || known?.constraints.get(name)?.isValid) return [];
    const remedy =
      "Run VALIDATE CONSTRAINT in a later migration, before anything that locks the table.";
    return scan(`Validating ${name} in a transaction that has locked the table`, remedy, name);
  }
  return constraintsAddedBy(command).flatMap((constraint) => {
    const { contype, indexname: relname, location } = constraint;
    const index = relname
      ? schema.find("index", { schemaname: known?.schema, relname })
      : undefined;
    if (contype === "CONSTR_PRIMARY" && index && !index.columns.every(isProven)) {
      return scan("Making the columns of this key NOT NULL", CHECK_FIRST, location);
    }
    const remedy = remedyFor(constraint, known?.isPartitioned === true);
    return remedy ? scan("Adding this constraint", remedy, location) : [];
  });
}

function hasNoNulls(
  table: Relation | undefined,
  column: Column | undefined,
  dropped: ReadonlyArray<string | undefined>,
): boolean {
  if (column?.isRequired) return true;
  return [...(table?.constraints ?? [])].some(
    ([name, { isValid, requires }]) =>
      isValid && !dropped.includes(name) && (!requires || requires.some((it) => it === column)),
  );
}

function constraintsAddedBy(command: AlterTableCmd): Constraint[] {
  const column = addedColumn(command);
  if (!column) {
    return command.subtype === "AT_AddConstraint" && command.def
      ? allOf([command.def], "Constraint")
      : [];
  }
  // A new column with no default is null throughout, so PostgreSQL does not check its reference.
  const hasDefault = constraintOf(column, "CONSTR_DEFAULT") !== undefined;
  return allOf(column.constraints, "Constraint").filter(
    ({ contype }) => contype !== "CONSTR_NOTNULL" && (contype !== "CONSTR_FOREIGN" || hasDefault),
  );
}

function remedyFor(constraint: Constraint, isPartitioned: boolean): string | undefined {
  const { contype, skip_validation, indexname } = constraint;
  switch (contype) {
    case "CONSTR_CHECK":
    case "CONSTR_NOTNULL":
      return skip_validation ? undefined : VALIDATE_LATER;
    case "CONSTR_FOREIGN":
      if (skip_validation) return undefined;
      return isPartitioned ? PARTITIONS_FIRST : VALIDATE_LATER;
    case "CONSTR_PRIMARY":
    case "CONSTR_UNIQUE":
      if (indexname) return undefined;
      return isPartitioned ? PARTITIONS_FIRST : INDEX_FIRST;
    case "CONSTR_EXCLUSION":
      return "An exclusion constraint has no concurrent form. Add it when the tenant can be offline.";
    default:
      return undefined;
  }
}

/** PostgreSQL checks the rows of a table that is attached, and those of the default partition. */
function problemsOfNewPartition({ node, schema }: Subject): Problem[] {
  const { partbound, inhRelations } = as(node, "CreateStmt") ?? {};
  const { relation, cmds } = as(node, "AlterTableStmt") ?? {};
  const attach = allOf(cmds, "AlterTableCmd").find((it) => it.subtype === "AT_AttachPartition");
  if (!partbound && !attach) return [];
  const parent = schema.find("relation", relation ?? allOf(inhRelations, "RangeVar")[0]);
  const attached = schema.findAll("relation", as(attach?.def, "PartitionCmd")?.name);
  const hasCheck = ({ constraints }: Relation): boolean =>
    [...constraints.values()].some(({ isCheck, isValid }) => isCheck && isValid);
  return [...attached, ...schema.partitionsOf(parent).filter((it) => it.isDefaultPartition)]
    .filter((table) => !schema.isNew(table) && !hasCheck(table))
    .map((table) => ({
      message: `Adding this partition checks every row of ${fullName(table)}, and blocks its reads and writes meanwhile.`,
      remedy: BOUNDS_FIRST,
      scans: { relname: table.name },
    }));
}

function problemsOfDomain({ subtype, typeName, def }: AlterDomainStmt, schema: Schema): Problem[] {
  const name = dottedName(typeName);
  const domain = schema.find("type", name);
  const isAdded = subtype === "C" && !as(def, "Constraint")?.skip_validation;
  if (!isAdded && subtype !== "V" && !(subtype === "O" && !domain?.isRequired)) return [];
  const columns = domain ? schema.columnsUsing(schema.withDependents(domain)) : [];
  const live = columns.filter(({ table }) => !schema.isNew(table));
  if (domain && live.length === 0) return [];
  const tables = [...new Set(live.map(({ table }) => fullName(table)))].join(", ");
  return [
    {
      message: `This change of ${nameOf(name)} checks every row of ${tables || "the tables that use it"}, and blocks writes meanwhile.`,
      remedy:
        "Add the domain's check as NOT VALID, which holds for new values. To prove the old rows, " +
        "give each table a NOT VALID check, and validate it in a later migration.",
    },
  ];
}
