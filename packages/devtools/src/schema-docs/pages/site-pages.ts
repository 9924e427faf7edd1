import { type CatalogObject, GROUPS, type Grant, type Schema } from "../catalog/catalog.ts";
import { graphOf } from "./graph.ts";
import { objectPage, overloadAnchor, signatureOf } from "./object-page.ts";
import {
  type Block,
  badge,
  cell,
  code,
  commentBlock,
  HOME,
  type Page,
  type Row,
  type Span,
  section,
  table,
} from "./page.ts";
import { contextPath, objectPath, schemaPath } from "./paths.ts";
import {
  byPage,
  type Context,
  granteeLink,
  grantsTable,
  homeLink,
  isOwn,
  objectLink,
  objectsIn,
  ownFirst,
  type Subject,
  schemasOf,
} from "./subject.ts";

/** A list's heading says as much. */
const USUAL_KINDS = ["table", "view", "function", "sequence"];

export function sitePages(subject: Subject): Page[] {
  const { own, components } = schemasOf(subject);
  return [
    homePage(subject),
    ...[...own, ...components].map((schema) => schemaPage(subject, schema)),
    ...subject.contexts.map((context) => contextPage(subject, context)),
    ...byPage(subject.objects).map((overloads) => objectPage(subject, overloads)),
  ];
}

function homePage(subject: Subject): Page {
  const { own, components } = schemasOf(subject);
  const schemas = (list: Schema[]): Block[] =>
    table(
      ["Schema", "Holds", "Description"],
      list.map((schema) => ({
        cells: [
          cell(schemaLink(schema)),
          cell({ text: countsOf(objectsIn(subject, schema)) }),
          { comment: schema.comment, brief: true },
        ],
      })),
    );
  const contexts = subject.contexts.map((context) => ({
    cells: [cell(granteeLink(subject, context.name)), cell({ text: kindOf(context) })],
  }));
  const extensions = subject.extensions.map(({ name, comment }) => ({
    cells: [cell(code(name)), { comment }],
  }));
  return {
    path: HOME,
    title: subject.application,
    kind: `version ${subject.version}`,
    trail: [],
    blocks: [
      ...section("Schemas", schemas(own)),
      ...listings(subject.objects.filter(isOwn), 2),
      ...section("Contexts", table(["Context", "Kind"], contexts)),
      ...section("Extensions", table(["Extension", "Description"], extensions)),
      ...section("From msdb's components", schemas(components)),
    ],
  };
}

function schemaPage(subject: Subject, schema: Schema): Page {
  const objects = objectsIn(subject, schema);
  const tables = objects.filter(({ group, kind }) => group === "tables" && kind !== "partition");
  const diagram: Block[] =
    tables.length === 0 ? [] : [{ type: "diagram", graph: graphOf(subject, ownFirst(tables)) }];
  const shipped = objects.filter((object) => !isOwn(object));
  return {
    path: schemaPath(schema.name),
    title: schema.name,
    schema: schema.name,
    kind: "schema",
    trail: [homeLink(subject)],
    blocks: [
      ...commentBlock(schema.comment),
      ...section("Relationships", diagram),
      ...listings(objects.filter(isOwn), 2, schema.name),
      ...section("From msdb's components", listings(shipped, 3, schema.name)),
      ...section("Grants", grantsTable(subject, schema.grants)),
    ],
  };
}

function contextPage(subject: Subject, context: Context): Page {
  const { own, components } = schemasOf(subject);
  const grantedTo = (grantee: string): Block[] => {
    const rowsOf = (link: Span, kind: string, grants: Grant[]): Row[] =>
      grants
        .filter((grant) => grant.grantee === grantee)
        .map(({ privileges }) => ({
          cells: [cell(link), cell({ text: kind }), cell(code(privileges.join(", ")))],
        }));
    return table(
      ["Object", "Kind", "Privileges"],
      [
        ...[...own, ...components].flatMap((it) => rowsOf(schemaLink(it), "schema", it.grants)),
        ...ownFirst(subject.objects).flatMap((it) => rowsOf(overloadLink(it), it.kind, it.grants)),
      ],
    );
  };
  const settings = Object.entries(context.settings).map(([name, value]) => ({
    cells: [cell(code(name)), cell(code(value))],
  }));
  const direct = grantedTo(context.name);
  const nothing: Block = { type: "line", spans: [{ text: "Nothing is granted to it by name." }] };
  return {
    path: contextPath(context.name),
    title: context.name,
    kind: kindOf(context),
    trail: [homeLink(subject)],
    blocks: [
      ...section("Settings", table(["Setting", "Value"], settings)),
      ...section("Grants", direct.length > 0 ? direct : [nothing]),
      ...section("Through PUBLIC", grantedTo("PUBLIC")),
    ],
  };
}

/** A section for each group of objects. Names within the schema `from` are not qualified. */
function listings(objects: readonly CatalogObject[], level: 2 | 3, from?: string): Block[] {
  return GROUPS.flatMap((group) => {
    const rows = byPage(objects.filter((object) => object.group === group)).map((overloads) => {
      const [first] = overloads;
      const kind = overloads.length > 1 ? `${overloads.length} overloads` : first.kind;
      const name = [objectLink(first, from), ...(USUAL_KINDS.includes(kind) ? [] : [badge(kind)])];
      const comment = overloads.find((overload) => overload.comment)?.comment;
      return { cells: [cell(...name), { comment, brief: true }] };
    });
    const title = group.replace(/^./, (letter) => letter.toUpperCase());
    return section(title, table(["Name", "Description"], rows), level);
  });
}

function countsOf(objects: readonly CatalogObject[]): string {
  const counts = GROUPS.flatMap((group) => {
    const count = byPage(objects.filter((object) => object.group === group)).length;
    return count === 0 ? [] : `${count} ${count === 1 ? group.slice(0, -1) : group}`;
  });
  return counts.join(", ") || "nothing";
}

function kindOf({ login }: Context): string {
  return login ? "login context" : "context without login";
}

function schemaLink({ name }: Schema): Span {
  return code(name, { path: schemaPath(name) });
}

function overloadLink(object: CatalogObject): Span {
  const link = { path: objectPath(object), anchor: overloadAnchor(object) };
  return code(`${object.schema}.${signatureOf(object)}`, link);
}
