import { type Declaration, declarationSchema } from "../scaffold/declaration.ts";
import type { Target } from "../scaffold/project/target.ts";
import { entriesOf } from "../scaffold/resource/entries.ts";
import { linkOf } from "../scaffold/resource/links.ts";
import type { Resource } from "../scaffold/resource/model.ts";
import type { Source } from "../scaffold/resource/sources.ts";
import { valuesOf } from "../scaffold/resource/template-values.ts";
import { fitName } from "../scaffold/sql/names.ts";
import { render } from "../scaffold/templates.ts";
import type { UnrecordedSources } from "./recover-declaration.ts";

/** The sources that msdb wrote before it kept records, to tell the user's edits by. */
export function unrecordedSourcesOf(resources: readonly Resource[], target: Target): Source[] {
  return resources.flatMap((resource) => {
    const today = valuesOf(resource, target);
    const { name, triggerFunction, operations } = today;
    const values = {
      ...today,
      constraints: resource.constraints.map(({ name, sql }) => ({
        name,
        sql: sql.replace(/ AND \S+ <> 'NaN'\)$/, ")"),
      })),
      columns: resource.columns.map(asWritable),
      identities: [],
      filters: [],
      hasPrivate: today.hasSecrets,
    };
    const identities = resource.identities.map(({ columns }) => ({
      columns: columns.map((column) => values.columns[resource.columns.indexOf(column)]),
    }));
    const writable = values.columns.filter(({ access }) => access === "write");
    const source = (file: string, template: string, more: object = {}): Source => ({
      file: `${target.folder}/${file}.sql`,
      text: render(template, { ...values, identities, writable, ...more }),
      resource,
    });
    const getters = resource.routines.filter(({ template }) => template === "getter.sql");
    return [
      source(`tables/${name}`, "table.sql"),
      source(`comments/${name}`, "comments.sql"),
      source(`views/${name}`, "unrecorded/view.sql"),
      ...(operations.length > 0
        ? [source(`functions/${triggerFunction}`, "unrecorded/view-trigger.sql")]
        : []),
      ...getters.map((getter) =>
        source(`functions/${getter.name}`, "getter.sql", {
          ...getter.values,
          routine: getter.name,
          signature: getter,
        }),
      ),
    ];
  });
}

/** The ends of a link were ordinary columns. */
function asWritable(column: Resource["columns"][number]): Resource["columns"][number] {
  return column.access === "create" ? { ...column, access: "write" } : column;
}

/**
 * The part of a declaration that the sources have, as a guess at the declaration that they were
 * scaffolded from. `hasTable` tells whether the project has a table of links.
 */
export function presentPart(
  declaration: Declaration,
  { table, view }: UnrecordedSources,
  hasTable: (name: string) => boolean,
): Declaration {
  const hasColumn = (name: string): boolean => new RegExp(`^ {4}"?${name}"? `, "m").test(table);
  const hasName = (stem: string, ending: string): boolean =>
    table.includes(` ${fitName(`${declaration.name}_${stem}`, ending)}`);
  const isShown = (name: string): boolean => new RegExp(` AS "?${name}\\b`).test(view);
  const only = <Entry>(section: Record<string, Entry>, isKept: (name: string) => boolean): object =>
    Object.fromEntries(Object.entries(section).filter(([name]) => isKept(name)));

  const columns = {
    attributes: {} as Record<string, object>,
    belongs_to: {} as Record<string, object>,
  };
  for (const { given, name, path, attribute, reference } of entriesOf(declaration)) {
    if (!hasColumn(name) || path[0] === "source") continue;
    const unique = attribute.unique && hasName(given, "_udx");
    if (path[0] === "belongs_to") columns.belongs_to[given] = { ...reference, unique };
    else {
      columns.attributes[given] = {
        ...attribute,
        unique,
        index: attribute.index && hasName(name, "_idx"),
        constraints: only(attribute.constraints, (rule) => hasName(`${name}_${rule}`, "_chk")),
      };
    }
  }
  const links = (name: string): boolean => hasTable(linkOf(declaration, name).through);
  return declarationSchema.parse({
    name: declaration.name,
    description: declaration.description,
    actions: declaration.actions,
    soft_delete: declaration.soft_delete && hasColumn("deleted_at"),
    optimistic_lock: declaration.optimistic_lock !== false && hasColumn("version"),
    ...columns,
    has_many: only(declaration.has_many, (name) =>
      hasTable(declaration.has_many[name]?.table ?? ""),
    ),
    many_to_many: only(declaration.many_to_many, links),
    identities: only(declaration.identities, (name) => hasName(name, "_udx")),
    validations: only(declaration.validations, (name) => hasName(name, "_chk")),
    aggregates: only(declaration.aggregates, isShown),
    calculations: only(declaration.calculations, isShown),
  });
}
