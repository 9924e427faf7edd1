import type { Target } from "../project/target.ts";
import { API_SCHEMA, fitName, getterName, inWords } from "../sql/names.ts";
import { qualified } from "../sql/text.ts";
import { granteesOf, render } from "../templates.ts";
import { DIAGNOSTIC_COLUMNS } from "./columns.ts";
import {
  type Column,
  type Identity,
  LOCK_COLUMN,
  type Resource,
  SOFT_DELETE_COLUMN,
  UUID,
} from "./model.ts";

const ID: Column = {
  name: "id",
  type: UUID,
  required: true,
  description: "",
  default: "public.uuid_generate_v7()",
  access: "read",
};

/** The sources by path, in the order of loading. Tables go first, since any view may read them. */
export function sourcesOf(resources: readonly Resource[], target: Target): Record<string, string> {
  const tables: Record<string, string> = {};
  const others: Record<string, string> = {};
  const { folder } = target;
  for (const resource of resources) {
    const values = { ...valuesOf(resource), grantees: granteesOf(target.contexts) };
    const { name, triggerFunction, operations } = values;
    tables[`${folder}/tables/${name}.sql`] = render("table.sql", values);
    others[`${folder}/comments/${name}.sql`] = render("comments.sql", values);
    if (operations.length > 0) {
      others[`${folder}/functions/${triggerFunction}.sql`] = render("view-trigger.sql", values);
    }
    others[`${folder}/views/${name}.sql`] = render("view.sql", values);
    for (const getter of gettersOf(resource)) {
      others[`${folder}/functions/${getter.getter}.sql`] = render("getter.sql", {
        ...values,
        ...getter,
      });
    }
  }
  return { ...tables, ...others };
}

/** What the templates of one resource see. */
function valuesOf(
  resource: Resource,
): Record<string, unknown> & { name: string; triggerFunction: string; operations: string[] } {
  const { declaration, columns, constraints, identities, aggregates, calculations } = resource;
  const { name, description = `${inWords(name)}.`, actions } = declaration;
  const allColumns = [ID, ...columns, ...DIAGNOSTIC_COLUMNS];
  const writable = columns.filter(({ access }) => access === "write");
  const can = {
    select: actions.includes("read"),
    insert: actions.includes("create"),
    update: actions.includes("update") && writable.length > 0,
    delete: actions.includes("destroy"),
  };
  const operations = (["insert", "update", "delete"] as const).filter(
    (operation) => can[operation],
  );
  const letters = operations.map((operation) => operation[0]).join("");
  // The index of an identity serves its first column too, unless it leaves out deleted rows.
  const leading = declaration.soft_delete ? [] : identities.map((one) => one.columns[0]?.name);
  const indexes = resource.indexes.filter((index) => !leading.includes(index.columns[0]));
  return {
    name,
    description,
    columns,
    allColumns,
    writable,
    constraints,
    indexes,
    identities,
    aggregates,
    calculations,
    can,
    operations,
    fitName,
    table: qualified(resource.table),
    view: qualified({ schema: API_SCHEMA, name }),
    triggerFunction: fitName(`trig_i_${letters}_${name}`),
    softDelete: declaration.soft_delete,
    lock: declaration.optimistic_lock && LOCK_COLUMN,
    messages: [...constraints, ...indexes].filter(({ message }) => message !== undefined),
    hasPrivate: columns.some(
      ({ access, name }) =>
        access === "none" && !(declaration.soft_delete && name === SOFT_DELETE_COLUMN),
    ),
  };
}

/** One for each identity that the application can read. The first has the short name. */
function gettersOf(resource: Resource): Array<{ getter: string; keys: object[] }> {
  const { declaration, survey } = resource;
  const isVisible = ({ columns }: Identity): boolean =>
    columns.every(({ access }) => access !== "none");
  const identities = declaration.actions.includes("read")
    ? resource.identities.filter(isVisible)
    : [];
  return identities.map(({ name, columns }, index) => {
    const getter =
      index === 0 ? getterName(declaration.name) : fitName(`get_${declaration.name}_id_by_${name}`);
    const path = `${API_SCHEMA}.${getter}`;
    if (survey.routines.has(path)) {
      resource.mistake(
        ["name"],
        `The project has a function ${path} already. Choose another name.`,
      );
    }
    survey.routines.add(path);
    return { getter, keys: columns.map(keyOf) };
  });
}

function keyOf({ name, type }: Column): object {
  return {
    name,
    parameter: fitName(`p_${name}`),
    // A bare number is an integer, which PostgreSQL does not pass as a smallint.
    type: type.base === "int2" && !type.isArray ? "integer" : type.sql,
    // The getter's search_path hides an extension's own equality, such as citext's.
    equals: type.foreignSchema && !type.isArray ? `OPERATOR(${type.foreignSchema}.=)` : "=",
  };
}
