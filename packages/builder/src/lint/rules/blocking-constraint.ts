import type { AlterTableCmd, Constraint } from "libpg-query";
import { allOf, as } from "../../sql/tree.ts";
import { addedColumn, constraintOf } from "../columns.ts";
import {
  commandsOnLiveTable,
  type Problem,
  type Rule,
  type Subject,
  type TableCommand,
} from "../rule.ts";

const VALIDATE_LATER =
  "Add the constraint by itself as NOT VALID, and run VALIDATE CONSTRAINT in a later migration.";
const INDEX_FIRST =
  "Build a unique index CONCURRENTLY in a plan with transaction = false. " +
  "Then add the constraint with USING INDEX.";
const CHECK_FIRST =
  "Add CHECK (column IS NOT NULL) NOT VALID. In a later migration, validate it and then " +
  "SET NOT NULL, which needs no scan after that.";

export const blockingConstraint: Rule = {
  name: "blocking-constraint",
  check: (subject) =>
    commandsOnLiveTable(subject).flatMap((command) => problemsOf(command, subject)),
};

function problemsOf(command: TableCommand, subject: Subject): Problem[] {
  const { subtype, table, name, relation } = command;
  const earlier = subject.earlierCommands(relation);
  const scan = (what: string, remedy: string, at: Problem["at"]): Problem[] => [
    { message: `${what} checks every row of ${table}, and blocks writes meanwhile.`, remedy, at },
  ];
  if (subtype === "AT_SetNotNull") {
    const isProven = earlier.some((other) => other.subtype === "AT_ValidateConstraint");
    return isProven ? [] : scan(`SET NOT NULL on ${name}`, CHECK_FIRST, name);
  }
  if (subtype === "AT_ValidateConstraint") {
    const isLocked = earlier.some(({ def }) => as(def, "Constraint")?.conname === name);
    if (!isLocked || !subject.transaction) return [];
    return scan(`Validating ${name} in the transaction that added it`, VALIDATE_LATER, name);
  }
  return constraintsAddedBy(command).flatMap((constraint) => {
    const remedy = remedyFor(constraint);
    return remedy ? scan("Adding this constraint", remedy, constraint.location) : [];
  });
}

function constraintsAddedBy(command: AlterTableCmd): Constraint[] {
  const column = addedColumn(command);
  if (!column)
    return command.subtype === "AT_AddConstraint" && command.def
      ? allOf([command.def], "Constraint")
      : [];
  // A new column with no default is null throughout, so PostgreSQL does not check its reference.
  const hasDefault = constraintOf(column, "CONSTR_DEFAULT") !== undefined;
  return allOf(column.constraints, "Constraint").filter(
    ({ contype }) => contype !== "CONSTR_NOTNULL" && (contype !== "CONSTR_FOREIGN" || hasDefault),
  );
}

function remedyFor({ contype, skip_validation, indexname }: Constraint): string | undefined {
  switch (contype) {
    case "CONSTR_CHECK":
    case "CONSTR_FOREIGN":
    case "CONSTR_NOTNULL":
      return skip_validation ? undefined : VALIDATE_LATER;
    case "CONSTR_PRIMARY":
    case "CONSTR_UNIQUE":
      return indexname ? undefined : INDEX_FIRST;
    case "CONSTR_EXCLUSION":
      return "An exclusion constraint has no concurrent form. Add it when the tenant can be offline.";
    default:
      return undefined;
  }
}
