import type { CatalogObject, Column, Definition } from "../catalog/catalog.ts";
import { graphOf } from "./graph.ts";
import {
  type Block,
  badge,
  cell,
  code,
  commaSeparated,
  commentBlock,
  type Page,
  type Row,
  type Span,
  section,
  table,
} from "./page.ts";
import { anchorOf, objectPath, schemaPath } from "./paths.ts";
import {
  findObject,
  granteeLink,
  grantsTable,
  homeLink,
  objectLink,
  ownFirst,
  type Subject,
} from "./subject.ts";

/** The page of one object, or of all overloads of one routine. */
export function objectPage(subject: Subject, overloads: [CatalogObject, ...CatalogObject[]]): Page {
  const [first] = overloads;
  const overload = (routine: CatalogObject): Block[] => [
    { type: "heading", level: 2, text: signatureOf(routine), anchor: overloadAnchor(routine) },
    ...describe(subject, routine, 3),
  ];
  return {
    path: objectPath(first),
    title: first.name,
    schema: first.schema,
    kind: [...new Set(overloads.map(({ kind }) => kind))].join(", "),
    trail: [homeLink(subject), { text: first.schema, link: { path: schemaPath(first.schema) } }],
    blocks: first.group === "routines" ? overloads.flatMap(overload) : describe(subject, first, 2),
  };
}

export function signatureOf({ name, parameters }: CatalogObject): string {
  return parameters === null ? name : `${name}(${parameters})`;
}

export function overloadAnchor({ parameters }: CatalogObject): string | undefined {
  return parameters === null ? undefined : anchorOf("overload", parameters);
}

function describe(subject: Subject, object: CatalogObject, level: 2 | 3): Block[] {
  const { values, columns, constraints, indexes, triggers, policies, source } = object;
  const definitions = <Part extends Definition>(
    kind: string,
    parts: Part[],
    [label, detail]: [string, (part: Part) => Span[]] = ["", () => []],
  ): Block[] =>
    table(
      ["Name", "Definition", label],
      parts.map((part) => ({
        anchor: anchorOf(kind, part.name),
        cells: [
          cell(code(part.name)),
          { spans: [code(part.definition)], comment: part.comment },
          cell(...detail(part)),
        ],
      })),
    );
  const linkTo = (id: string | null): Span[] => {
    const target = findObject(subject, id);
    return target ? [objectLink(target, object.schema)] : [];
  };
  const isRelated = object.group === "tables" && object.kind !== "partition";
  const columnRows = columns.map((column) => columnRow(subject, object, column));
  const sections: Record<string, Block[]> = {
    Relationships: isRelated ? [{ type: "diagram", graph: graphOf(subject, [object]) }] : [],
    Values: table(
      ["Value"],
      values.map((value) => ({ cells: [cell(code(value))] })),
    ),
    Columns: table(["Name", "Type", "Rules", "Description"], columnRows),
    Constraints: definitions("constraint", constraints, ["Refers to", (key) => linkTo(key.target)]),
    Indexes: definitions("index", indexes),
    Triggers: definitions("trigger", triggers, [
      "Runs",
      ({ routine, enabled }) => [...linkTo(routine), ...(enabled ? [] : [badge("disabled")])],
    ]),
    Policies: definitions("policy", policies, [
      "Contexts",
      ({ grantees }) => commaSeparated(grantees.map((name) => granteeLink(subject, name))),
    ]),
    Grants: grantsTable(subject, object.grants),
    Definition: source === null ? [] : [{ type: "source", sql: source }],
  };
  return [
    ...commentBlock(object.comment),
    ...factsOf(subject, object),
    ...Object.entries(sections).flatMap(([title, blocks]) => section(title, blocks, level)),
  ];
}

function columnRow(subject: Subject, object: CatalogObject, column: Column): Row {
  const type = findObject(subject, column.typeId);
  const keys = object.constraints.filter(({ columns }) => columns.includes(column.name));
  const rules = keys.flatMap((key): Span[] => {
    if (key.kind === "primary key") return [badge(key.kind)];
    if (key.kind === "unique" && key.columns.length === 1) return [badge(key.kind)];
    const target = findObject(subject, key.target);
    return target ? [{ ...badge(`→ ${target.name}`), link: { path: objectPath(target) } }] : [];
  });
  if (column.notNull && !keys.some(({ kind }) => kind === "primary key")) {
    rules.push(badge("not null"));
  }
  if (column.default !== null) rules.push(code(column.default));
  return {
    anchor: anchorOf("column", column.name),
    cells: [
      cell(code(column.name)),
      cell(code(column.type, type && { path: objectPath(type) })),
      cell(...rules),
      { comment: column.comment },
    ],
  };
}

function factsOf(subject: Subject, object: CatalogObject): Block[] {
  const { id, kind, component, schema } = object;
  const links = (test: (other: CatalogObject) => boolean): Span[] =>
    commaSeparated(ownFirst(subject.objects.filter(test)).map((it) => objectLink(it, schema)));
  const related = {
    [kind === "partition" ? "Partition of" : "Inherits from"]: links((it) =>
      object.parents.includes(it.id),
    ),
    [object.facts["Partitioned by"] ? "Partitions" : "Inherited by"]: links((it) =>
      it.parents.includes(id),
    ),
    Reads: links((it) => object.reads.includes(it.id)),
    "Referenced by": links((it) => it.constraints.some(({ target }) => target === id)),
    "Used by": links(
      (it) =>
        it.reads.includes(id) ||
        it.columns.some(({ typeId }) => typeId === id) ||
        it.triggers.some(({ routine }) => routine === id),
    ),
  };
  const plain = Object.entries({ "msdb component": component, ...object.facts });
  const facts = [
    ...plain.map(([label, text]): [string, Span[]] => [label, text ? [code(text)] : []]),
    ...Object.entries(related),
  ].filter(([, spans]) => spans.length > 0);
  return facts.length === 0 ? [] : [{ type: "facts", facts }];
}
