import { type Bindings, createBinder, type Migration } from "@msdb/migration";
import { type Node, parse, type RangeVar } from "libpg-query";
import type { Catalog } from "./catalog.ts";

/** Marks the schemas and objects that the sources of msdb's own components create by name. */
export async function markComponents(
  catalog: Catalog,
  migrations: readonly Migration[],
  bindings: Bindings,
): Promise<Catalog> {
  const creators = new Map<string, string>();
  for (const migration of migrations) {
    for (const { file, statements } of migration.sections) {
      const component = /^msdb:components\/([^/]+)\//.exec(file)?.[1];
      if (component === undefined || statements.length === 0) continue;
      const { bind } = createBinder(migration, bindings);
      const { stmts = [] } = await parse(statements.map(({ sql }) => bind(sql)).join("\n"));
      for (const { stmt } of stmts) {
        const name = stmt && createdBy(stmt);
        if (name) creators.set(JSON.stringify(name), component);
      }
    }
  }
  const creatorOf = (...name: string[]): string | undefined => creators.get(JSON.stringify(name));
  return {
    ...catalog,
    schemas: catalog.schemas.map((schema) => ({ ...schema, component: creatorOf(schema.name) })),
    objects: catalog.objects.map((object) => ({
      ...object,
      component: creatorOf(object.schema, object.name),
    })),
  };
}

function createdBy(node: Node): unknown[] | undefined {
  if ("CreateSchemaStmt" in node) return [node.CreateSchemaStmt.schemaname];
  if ("CreateStmt" in node) return relationName(node.CreateStmt.relation);
  if ("ViewStmt" in node) return relationName(node.ViewStmt.view);
  if ("CreateSeqStmt" in node) return relationName(node.CreateSeqStmt.sequence);
  if ("CompositeTypeStmt" in node) return relationName(node.CompositeTypeStmt.typevar);
  if ("CreateFunctionStmt" in node) return node.CreateFunctionStmt.funcname?.map(wordOf);
  if ("CreateEnumStmt" in node) return node.CreateEnumStmt.typeName?.map(wordOf);
  if ("CreateDomainStmt" in node) return node.CreateDomainStmt.domainname?.map(wordOf);
  return undefined;
}

function relationName(relation: RangeVar | undefined): unknown[] {
  return [relation?.schemaname, relation?.relname];
}

function wordOf(node: Node): string | undefined {
  return "String" in node ? node.String.sval : undefined;
}
