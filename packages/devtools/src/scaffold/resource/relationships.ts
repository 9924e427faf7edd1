import { findTable, type KnownTable, pathOf } from "../project/survey.ts";
import { DATA_SCHEMA, suggestion } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import { declarationSchema } from "./declaration.ts";
import type { Declared } from "./findings.ts";
import { idColumnName, type Resource } from "./model.ts";

/** The rows of another table, as `related`, that belong to a row of this one, as `stored`. */
export interface Relationship {
  table: KnownTable;
  condition: string;
}

interface Link {
  through: string;
  own: string;
  other: string;
}

/** Each many-to-many relationship is a resource of its own, with two references. */
export function declareLinks(owner: Declared): Declared[] {
  const { name: table, many_to_many, actions } = owner.declaration;
  const isWritable = actions.some((action) => action !== "read");
  return Object.entries(many_to_many).map(([name, relationship]) => {
    const { through, own, other } = linkOf(owner, name);
    const end = { required: true, on_delete: "cascade" };
    const declaration = declarationSchema.parse({
      name: through,
      description: relationship.description ?? `Links ${table} to its ${name}.`,
      actions: isWritable ? ["create", "read", "destroy"] : ["read"],
      belongs_to: { [own]: { ...end, table }, [other]: { ...end, table: relationship.table } },
      identities: { pair: { keys: [own, other] } },
    });
    const path = ["many_to_many", name];
    return {
      declaration,
      faulty: new Set(),
      mistake: (_, message) => owner.mistake(path, message),
      warn: (_, message) => owner.warn(path, message),
    };
  });
}

/** By name. One with a mistake, which has been reported, is `undefined`. */
export function relationshipsOf(resource: Resource): Map<string, Relationship | undefined> {
  const { belongs_to, has_many, many_to_many } = resource.declaration;
  const relationships = new Map<string, Relationship | undefined>();
  for (const name of resource.faulty) relationships.set(name, undefined);
  for (const [column, path] of resource.table.references) {
    const table = resource.survey.tables.get(path) as KnownTable;
    const name = column in belongs_to ? column : column.replace(/_id$/, "");
    relationships.set(name, { table, condition: `${keyOf(table)} = stored.${identifier(column)}` });
  }
  const add = (section: string, name: string, relationship: Relationship | undefined): void => {
    if (relationships.get(name))
      resource.mistake([section, name], `Two relationships are named "${name}". Rename one.`);
    relationships.set(name, relationship);
  };
  for (const name of Object.keys(has_many)) add("has_many", name, hasMany(resource, name));
  for (const name of Object.keys(many_to_many))
    add("many_to_many", name, manyToMany(resource, name));
  return relationships;
}

function hasMany(resource: Resource, name: string): Relationship | undefined {
  const path = ["has_many", name];
  const { table: written = "", column: given } = resource.declaration.has_many[name] ?? {};
  const table = findTable(resource.survey, written);
  if (!table) {
    const near = suggestion(
      written,
      [...resource.survey.tables.values()].map((other) => other.name),
    );
    const message = `No plan creates a table "${written}".${near} If it refers to this one, scaffold both declarations in one command.`;
    return void resource.mistake([...path, "table"], message);
  }
  const candidates =
    given === undefined
      ? [...table.references].flatMap(([column, to]) =>
          to === pathOf(resource.table) ? column : [],
        )
      : [idColumnName(given), given].filter((column) => table.columns.has(column)).slice(0, 1);
  const [column, second] = candidates;
  if (column !== undefined && second === undefined) {
    return { table, condition: `related.${identifier(column)} = stored.id` };
  }
  const message =
    given === undefined
      ? `${written} has ${second ? "several references" : "no reference"} to ${resource.table.name}. Name its column with column = "…".`
      : `${written} has no column "${given}".${suggestion(given, table.columns.keys())}`;
  return void resource.mistake([...path, "column"], message);
}

function manyToMany(resource: Resource, name: string): Relationship | undefined {
  const table = findTable(resource.survey, resource.declaration.many_to_many[name]?.table ?? "");
  if (!table) return undefined;
  const { through, own, other } = linkOf(resource, name);
  const links = qualified({ schema: DATA_SCHEMA, name: through });
  const linked = `SELECT link.${other} FROM ${links} AS link\n    WHERE link.${own} = stored.id`;
  return { table, condition: `${keyOf(table)} IN (\n    ${linked})` };
}

function linkOf({ declaration }: Declared, name: string): Link {
  const { table = "", through = `${declaration.name}_${name}` } =
    declaration.many_to_many[name] ?? {};
  const own = idColumnName(declaration.name);
  const other = idColumnName(table.split(".").at(-1) ?? "");
  return { through, own, other: other === own ? `related_${other}` : other };
}

function keyOf({ key }: KnownTable): string {
  return `related.${identifier(key[0] ?? "")}`;
}
