import type { StableId } from "@supabase/pg-delta/core";
import type { Action } from "@supabase/pg-delta/plan";
import { DiffError } from "../errors.ts";
import { literal, mentions, partsOfName, quoted, suffixed } from "../sql-text.ts";
import { retypeStatements } from "./column-type.ts";
import {
  alterColumn,
  alterTable,
  type ChangeStatement,
  defaultOf,
  factsOf,
  isIndexed,
  nameOf,
  objectOf,
  type Pair,
  type PartId,
  rewrites,
  scans,
  tableOf,
} from "./facts.ts";

export interface ColumnOptions {
  /** Whether to use the forms that do not block. */
  online: boolean;
  /** The words of the hand-written sources that run after the change, and may fill a column. */
  following: ReadonlySet<string>;
}

/** The statements for an action on a column of a table in use; `undefined` for any other action. */
export function columnStatements(
  action: Action,
  pair: Pair,
  options: ColumnOptions,
): ChangeStatement[] | undefined {
  const id = action.verb === "create" ? action.produces[0] : action.consumes[0];
  if (action.verb === "drop" || id?.kind !== "column") return undefined;
  const column = id as PartId;
  if (!pair.before.facts.has(tableOf(column))) return undefined;
  if (action.verb === "create") return addColumn(action.sql, column, pair, options);

  const [old, wanted] = [pair.before, pair.after].map(({ facts }) => facts.get(id)?.payload);
  const gainsIdentity = !old?.identity && !!wanted?.identity;
  const command = action.sql.slice(alterColumn(column).length + 1);
  if (!action.sql.startsWith(alterColumn(column))) return undefined;
  if (command.startsWith("TYPE ")) return retypeStatements(pair, column);
  if (command === "DROP DEFAULT" && defaultOf(pair.before.facts, column) === undefined) return [];
  if (command === "SET NOT NULL" && gainsIdentity) return [];
  if (command === "SET NOT NULL" && options.online) return setNotNull(column);
  const notNull = { sql: `${alterColumn(column)} SET NOT NULL`, blocks: scans(tableOf(column)) };
  if (command === "SET NOT NULL") return [notNull];
  return command.startsWith("ADD GENERATED") && !old?.notNull ? [notNull, action] : undefined;
}

function addColumn(
  sql: string,
  column: PartId,
  { after }: Pair,
  { following }: ColumnOptions,
): ChangeStatement[] {
  const { type, notNull, identity } = after.facts.get(column)?.payload ?? {};
  const generated = objectOf(after, column)?.facts.generated;
  const [schema = "", name = ""] = partsOfName(String(type)) ?? [];
  const domainId: StableId = { kind: "domain", schema, name };
  const domain = after.facts.get(domainId)?.payload;
  const value = defaultOf(after.facts, column) ?? (domain?.default as string | null | undefined);
  if ((notNull || domain?.notNull) && !value && !identity && !generated) {
    if (notNull && mentions(following, column.name)) {
      return [{ sql: sql.replace(/ NOT NULL$/, "") }, ...setNotNull(column)];
    }
    throw new DiffError(
      "cannot_write",
      `The new column ${nameOf(column)} is NOT NULL and has no default, so it cannot be added to a ` +
        "table with rows. Give it a default. Or fill it with an UPDATE in a new source whose first " +
        "line is `-- msdb:change`, and list that source in a draft plan.",
      { context: { column: nameOf(column) } },
    );
  }
  const isVolatile = after.volatile.some((routine) =>
    [`${routine}(`, `${quoted(routine)}(`].some((call) =>
      ` ${value}`
        .split(call)
        .slice(0, -1)
        .some((text) => /\W$/.test(text)),
    ),
  );
  const isChecked = after.facts.childrenOf(domainId).some(({ id }) => id.kind === "constraint");
  const isRewrite = isVolatile || isChecked || !!identity || generated === "stored";
  return [{ sql, blocks: isRewrite ? rewrites(tableOf(column)) : undefined }];
}

/** A validated check spares SET NOT NULL its scan. */
function setNotNull(column: PartId): ChangeStatement[] {
  const check = quoted(suffixed(column.name, "_is_not_null"));
  const condition = `${quoted(column.name)} IS NOT NULL`;
  return [
    { sql: `${alterTable(column)} ADD CONSTRAINT ${check} CHECK (${condition}) NOT VALID` },
    { sql: `${alterTable(column)} VALIDATE CONSTRAINT ${check}`, phase: "last" },
    { sql: `${alterColumn(column)} SET NOT NULL`, phase: "last" },
    { sql: `${alterTable(column)} DROP CONSTRAINT ${check}`, phase: "last" },
  ];
}

/** Moves each sequence that newly numbers an existing column past the column's values. */
export function continueSequences({ before, after }: Pair): ChangeStatement[] {
  return factsOf(after.facts, "column").flatMap(({ id }) => {
    const sequence = sequenceOf(after, id);
    const hadIdentity = !!before.facts.get(id)?.payload.identity;
    const hasIdentity = !!after.facts.get(id)?.payload.identity;
    if (!sequence || !before.facts.has(id) || (hadIdentity && hasIdentity)) return [];
    const key = `sequence ${sequence}`;
    if (sequenceOf(before, id) === sequence && hadIdentity === hasIdentity) return [];
    const { start = "1", increment = "1" } = after.snapshot.get(key)?.facts ?? {};
    const [extreme, beyond] = increment.startsWith("-") ? ["min", "<="] : ["max", ">="];
    const [table, highest] = [quoted(id.schema, id.table), `${extreme}(${quoted(id.name)})`];
    const name = literal(nameOf({ kind: "sequence", ...sequenceName(sequence) }));
    // A sequence that other columns already use must not go back.
    const isShared = before.snapshot.has(key) && sequenceOf(before, id) !== sequence;
    const floor = isShared ? `(SELECT last_value FROM ${sequence})` : start;
    const setval: ChangeStatement = {
      sql: `SELECT setval(${name}, ${highest}::bigint) FROM ${table} HAVING ${highest}::bigint ${beyond} ${floor}`,
      comment: `New values of ${nameOf(id)} continue after those that the table has.`,
      blocks: isIndexed(before.facts, id) ? undefined : scans(tableOf(id)),
    };
    if (!after.facts.get(tableOf(id))?.payload.forceRowSecurity) return setval;
    return [
      { sql: `${alterTable(id)} NO FORCE ROW LEVEL SECURITY` },
      setval,
      { sql: `${alterTable(id)} FORCE ROW LEVEL SECURITY` },
    ];
  });
}

function sequenceName(sequence: string): { schema: string; name: string } {
  const [schema = "", name = ""] = partsOfName(sequence) ?? [];
  return { schema, name };
}

/** The quoted name of the sequence whose next value is the column's default or identity. */
function sequenceOf({ facts }: Pair["after"], column: PartId): string | undefined {
  const identity = facts.get(column)?.payload.identity as
    | { sequence: { schema: string; name: string } }
    | null
    | undefined;
  if (identity) return quoted(identity.sequence.schema, identity.sequence.name);
  const name = /^nextval\('(.*)'::regclass\)$/.exec(defaultOf(facts, column) ?? "")?.[1];
  const parts = name === undefined ? undefined : partsOfName(name.replaceAll("''", "'"));
  return parts && quoted(...parts);
}
