import { compileMigrations } from "@msdb/builder";
import type { Section } from "@msdb/migration";
import type { CallStmt, Constraint, IndexStmt, Node, RangeVar, RenameStmt } from "libpg-query";
import type { Declaration } from "../declaration.ts";
import { type ColumnType, typeOf } from "../sql/column-type.ts";
import { DATA_SCHEMA } from "../sql/names.ts";
import { parseOne, partsOf } from "../sql/parse.ts";
import type { Target } from "./target.ts";

export interface KnownTable {
  schema: string;
  name: string;
  columns: Map<string, ColumnType>;
  /** The columns of the primary key. */
  key: string[];
  /** The columns that are unique by themselves, among all rows or those of a partial index. */
  unique: Map<string, "all" | "some">;
  /** By column. */
  references: Map<string, Reference>;
}

export interface Reference {
  /** As `schema.name`. */
  table: string;
  /** Default: the table's key. */
  column?: string;
  constraint: string;
}

/** What an application's migrations create, by `schema.name`. `DO` blocks are not looked into. */
export interface Survey {
  tables: Map<string, KnownTable>;
  views: Set<string>;
  types: Set<string>;
  routines: Set<string>;
  sequences: Set<string>;
  /** By bare name, with the internal and external names of the items. */
  enums: Map<string, string[]>;
  /** The bare names of tables, indexes and constraints, which a new one must not have. */
  names: Set<string>;
  /** By table, what it was scaffolded from. */
  declarations: Map<string, Declaration>;
}

/** Longer statements are rows of data, which create nothing. */
const LONGEST_STATEMENT = 256 * 1024;

export async function surveyProject(target: Target): Promise<Survey> {
  return surveyOf((await compileMigrations(target)).flatMap(({ sections }) => sections));
}

export function surveyOf(sections: readonly Section[]): Survey {
  const survey: Survey = {
    tables: new Map(),
    enums: new Map(),
    views: new Set(),
    types: new Set(),
    routines: new Set(),
    sequences: new Set(),
    names: new Set(),
    declarations: new Map(),
  };
  for (const { sql } of sections.flatMap(({ statements }) => statements)) {
    const parsed = sql.length <= LONGEST_STATEMENT ? parseOne(sql) : undefined;
    if (parsed && "node" in parsed) follow(survey, parsed.node);
  }
  return survey;
}

/** A bare name means a scaffolded table, or else the only table of that name. */
export function findTable({ tables }: Survey, written: string): KnownTable | undefined {
  const namesakes = [...tables.values()].filter(({ name }) => name === written);
  const only = namesakes.length === 1 ? namesakes[0] : undefined;
  return tables.get(written) ?? tables.get(`${DATA_SCHEMA}.${written}`) ?? only;
}

export function addTable(survey: Survey, schema: string, name: string): KnownTable {
  const table: KnownTable = {
    schema,
    name,
    columns: new Map(),
    key: [],
    unique: new Map(),
    references: new Map(),
  };
  survey.tables.set(pathOf(table), table);
  survey.names.add(name);
  return table;
}

export function pathOf({ schema, name }: KnownTable): string {
  return `${schema}.${name}`;
}

function follow(survey: Survey, node: Node): void {
  if ("CreateStmt" in node) {
    const { relation: { schemaname = "public", relname = "" } = {}, tableElts } = node.CreateStmt;
    const table = addTable(survey, schemaname, relname);
    for (const element of tableElts ?? []) addElement(survey, table, element);
  } else if ("AlterTableStmt" in node) {
    const table = survey.tables.get(relationPath(node.AlterTableStmt.relation));
    if (table) for (const command of node.AlterTableStmt.cmds ?? []) alter(survey, table, command);
  } else if ("DropStmt" in node) {
    for (const object of node.DropStmt.objects ?? []) {
      const path = "List" in object ? namePath(object.List.items) : "";
      survey.tables.delete(path);
      survey.views.delete(path);
    }
  } else if ("RenameStmt" in node) rename(survey, node.RenameStmt);
  else if ("CallStmt" in node) addEnum(survey, node.CallStmt);
  else if ("IndexStmt" in node) addIndex(survey, node.IndexStmt);
  else if ("CreateSeqStmt" in node) survey.sequences.add(relationPath(node.CreateSeqStmt.sequence));
  else if ("ViewStmt" in node) survey.views.add(relationPath(node.ViewStmt.view));
  else if ("CreateFunctionStmt" in node)
    survey.routines.add(namePath(node.CreateFunctionStmt.funcname));
  else if ("CreateEnumStmt" in node) survey.types.add(namePath(node.CreateEnumStmt.typeName));
  else if ("CreateRangeStmt" in node) survey.types.add(namePath(node.CreateRangeStmt.typeName));
  else if ("CreateDomainStmt" in node) survey.types.add(namePath(node.CreateDomainStmt.domainname));
  else if ("CompositeTypeStmt" in node)
    survey.types.add(relationPath(node.CompositeTypeStmt.typevar));
}

function alter(survey: Survey, table: KnownTable, command: Node): void {
  if (!("AlterTableCmd" in command)) return;
  const { subtype, name, def } = command.AlterTableCmd;
  if (subtype === "AT_DropColumn") table.columns.delete(name ?? "");
  else if (def) addElement(survey, table, def, name);
}

function addElement(survey: Survey, table: KnownTable, element: Node, column?: string): void {
  if ("Constraint" in element) addConstraint(survey, table, element.Constraint, column);
  if (!("ColumnDef" in element)) return;
  const { colname = column ?? "", typeName, constraints = [] } = element.ColumnDef;
  if (typeName) {
    const type = typeOf(typeName);
    const [schema, name] = type.sql.split(".");
    if (name !== undefined && !survey.types.has(type.sql)) type.foreignSchema = schema;
    table.columns.set(colname, type);
  }
  for (const constraint of constraints) addElement(survey, table, constraint, colname);
}

function addConstraint(
  survey: Survey,
  table: KnownTable,
  constraint: Constraint,
  column?: string,
): void {
  const { contype, conname, keys, fk_attrs, pktable, pk_attrs } = constraint;
  const columns = column === undefined ? partsOf(keys ?? fk_attrs) : [column];
  if (conname) survey.names.add(conname);
  if (contype === "CONSTR_PRIMARY") table.key = columns;
  const [only, second] = columns;
  if (only === undefined || second !== undefined) return;
  if (contype === "CONSTR_PRIMARY" || contype === "CONSTR_UNIQUE") table.unique.set(only, "all");
  if (!pktable) return;
  table.references.set(only, {
    table: relationPath(pktable),
    column: partsOf(pk_attrs)[0],
    constraint: conname ?? `${table.name}_${only}_fkey`,
  });
}

function addIndex(survey: Survey, index: IndexStmt): void {
  const { idxname = "", relation, unique, indexParams: [only, second] = [], whereClause } = index;
  survey.names.add(idxname);
  const table = survey.tables.get(relationPath(relation));
  const column = only && "IndexElem" in only ? only.IndexElem.name : undefined;
  if (table && unique && column !== undefined && !second && table.unique.get(column) !== "all") {
    table.unique.set(column, whereClause ? "some" : "all");
  }
}

function rename(
  survey: Survey,
  { renameType, relation, subname = "", newname = "" }: RenameStmt,
): void {
  const table = survey.tables.get(relationPath(relation));
  const type = table?.columns.get(subname);
  if (table && renameType === "OBJECT_TABLE") {
    survey.tables.delete(pathOf(table));
    Object.assign(addTable(survey, table.schema, newname), table, { name: newname });
  } else if (table && type && renameType === "OBJECT_COLUMN") {
    table.columns.set(newname, type).delete(subname);
    table.key = table.key.map((column) => (column === subname ? newname : column));
  }
}

function addEnum(survey: Survey, { funccall }: CallStmt): void {
  if (namePath(funccall?.funcname) !== "ms_syst_priv.initialize_enum") return;
  const [given] = funccall?.args ?? [];
  const argument = given && "TypeCast" in given ? given.TypeCast.arg : given;
  const text = argument && "A_Const" in argument ? argument.A_Const.sval?.sval : undefined;
  try {
    const { internal_name: name, enum_items: items = [] } = JSON.parse(text ?? "");
    const namesOf = (item: Record<string, string>): unknown[] => [
      item.external_name ?? item.display_name,
      item.internal_name,
    ];
    survey.enums.set(name, items.flatMap(namesOf));
  } catch {
    // A definition that is computed, or is no JSON, leaves its enum unknown.
  }
}

function relationPath({ schemaname = "public", relname }: RangeVar = {}): string {
  return `${schemaname}.${relname}`;
}

function namePath(nodes: readonly Node[] | undefined): string {
  const [relname, schemaname] = partsOf(nodes).reverse();
  return relationPath({ schemaname, relname });
}
