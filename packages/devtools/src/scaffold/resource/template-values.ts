import type { Target } from "../project/target.ts";
import { equalsOf } from "../sql/column-type.ts";
import { API_SCHEMA, fitName, inWords } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import { granteesOf } from "../templates.ts";
import { callableDefault } from "./defaults.ts";
import { isLocked, LOCK_COLUMN, operationsOf, type Resource } from "./model.ts";
import { parameterName } from "./routine.ts";
import { DIAGNOSTIC_COLUMNS, SOFT_DELETE } from "./standard-columns.ts";

export interface TemplateValues extends Record<string, unknown> {
  name: string;
  /** The writes that the view's trigger carries out. */
  operations: string[];
  triggerFunction: string;
  deferFunction: string | undefined;
}

/** What all templates of one resource see. */
export function valuesOf(resource: Resource, target: Target): TemplateValues {
  const { declaration, key, columns, constraints, identities, filters } = resource;
  const { name, description = `${inWords(name)}.`, soft_delete: softDelete } = declaration;
  const allColumns = [...new Set([...key, ...columns, ...DIAGNOSTIC_COLUMNS])];
  const can = operationsOf(resource);
  const operations = (["insert", "update", "delete"] as const).filter((one) => can[one]);
  const letters = operations.map((operation) => operation[0]).join("");
  const deferrable = constraints.filter(({ isDeferrable }) => isDeferrable);
  // The index of a key serves its first column too, unless it leaves out deleted rows.
  const leading = [key, ...(softDelete ? [] : identities.map((one) => one.columns))].map(
    ([first]) => first?.name,
  );
  const indexes = resource.indexes.filter(
    (index) => index.isLiveKey || !leading.includes(index.columns[0]),
  );
  return {
    name,
    description,
    table: qualified(resource.table),
    view: qualified({ schema: API_SCHEMA, name }),
    grantees: granteesOf(target.contexts),
    key,
    columns,
    allColumns,
    shown: allColumns.filter(({ access }) => access !== "none"),
    insertable: allColumns.filter(({ access }) => access === "write" || access === "create"),
    writable: columns.filter(({ access }) => access === "write"),
    constraints,
    deferrable,
    indexes,
    identities,
    shownNames: resource.shownNames,
    aggregates: resource.aggregates,
    calculations: resource.calculations,
    computed: [...resource.aggregates, ...resource.calculations].filter((one) => !one.isPrivate),
    otherColumns: (resource.otherColumns ?? []).map((column) => ({ name: column })),
    can,
    operations,
    letters,
    triggerFunction: fitName(`trig_i_${letters}_${name}`),
    deferFunction:
      deferrable.length > 0 && letters !== "" ? fitName(`trig_ba_${letters}_${name}`) : undefined,
    softDelete,
    filters,
    /** The conditions for a row of the table, called `stored`, to be in the view. */
    visible: [...(softDelete ? ["deleted_at IS NULL"] : []), ...filters],
    isLink: resource.link !== undefined,
    hasVersion: declaration.optimistic_lock !== false,
    lock: isLocked(resource, "update") && LOCK_COLUMN,
    locksDelete: isLocked(resource, "destroy"),
    messages: [...constraints, ...indexes].filter(({ message }) => message !== undefined),
    deleteMessages: resource.deleteMessages,
    hasSecrets: columns.some(
      (column) => column.isSensitive || (column.access === "none" && column !== SOFT_DELETE),
    ),
    fitName,
    callableDefault,
    parameterName,
    equalsOf,
    qualified,
    trimmed: (sql: string): string => `btrim(${sql}, E' \\t\\r\\n')`,
    /** The condition that the row called `alias` has the key of `row`, or of the parameters. */
    hasKey: (alias: string, row?: string): string =>
      key
        .map(({ name: column, type }) => {
          const value = row ? `${row}.${identifier(column)}` : parameterName(column);
          return `${alias}.${identifier(column)} ${equalsOf(type)} ${value}`;
        })
        .join(" AND "),
  };
}
