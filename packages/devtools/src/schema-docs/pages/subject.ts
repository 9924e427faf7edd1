import type { Catalog, CatalogObject, Grant, ObjectId, Schema } from "../catalog/catalog.ts";
import { type Block, cell, code, HOME, type Span, table } from "./page.ts";
import { contextPath, objectPath } from "./paths.ts";

export interface Context {
  name: string;
  login: boolean;
  settings: Readonly<Record<string, string>>;
}

/** All that a site is about. */
export interface Subject extends Catalog {
  application: string;
  version: string;
  /** Without the owner. */
  contexts: Context[];
}

/** The application's own objects first. The order is otherwise kept. */
export function ownFirst(objects: readonly CatalogObject[]): CatalogObject[] {
  return [...objects.filter(isOwn), ...objects.filter((object) => !isOwn(object))];
}

export function isOwn({ component }: CatalogObject | Schema): boolean {
  return component === undefined;
}

export function objectsIn({ objects }: Subject, schema: Schema): CatalogObject[] {
  return objects.filter((object) => object.schema === schema.name);
}

/**
 * The schemas where the application has objects, and those where only components have. An empty
 * one counts only if the application made it.
 */
export function schemasOf(subject: Subject): { own: Schema[]; components: Schema[] } {
  const own: Schema[] = [];
  const components: Schema[] = [];
  for (const schema of subject.schemas) {
    const objects = objectsIn(subject, schema);
    if (objects.length > 0) (objects.some(isOwn) ? own : components).push(schema);
    else if (isOwn(schema) && schema.name !== "public") own.push(schema);
  }
  return { own, components };
}

export function findObject(subject: Subject, id: ObjectId | null): CatalogObject | undefined {
  return subject.objects.find((object) => object.id === id);
}

/** One entry for each page: a routine's overloads stand together. */
export function byPage(objects: readonly CatalogObject[]): [CatalogObject, ...CatalogObject[]][] {
  const pages = new Map<string, [CatalogObject, ...CatalogObject[]]>();
  for (const object of objects) {
    const overloads = pages.get(objectPath(object));
    if (overloads) overloads.push(object);
    else pages.set(objectPath(object), [object]);
  }
  return [...pages.values()];
}

/** A link to an object, which names its schema unless that is `from`. */
export function objectLink(object: CatalogObject, from?: string): Span {
  const name = object.schema === from ? object.name : `${object.schema}.${object.name}`;
  return code(name, { path: objectPath(object) });
}

export function homeLink({ application }: Subject): Span {
  return { text: application, link: { path: HOME } };
}

export function granteeLink({ contexts }: Subject, grantee: string): Span {
  const isContext = contexts.some(({ name }) => name === grantee);
  return code(grantee, isContext ? { path: contextPath(grantee) } : undefined);
}

export function grantsTable(subject: Subject, grants: readonly Grant[]): Block[] {
  if (grants.length === 0)
    return [{ type: "line", spans: [{ text: "Only the owner has access." }] }];
  const rows = grants.map(({ grantee, privileges }) => ({
    cells: [cell(granteeLink(subject, grantee)), cell(code(privileges.join(", ")))],
  }));
  return table(["Context", "Privileges"], rows);
}
