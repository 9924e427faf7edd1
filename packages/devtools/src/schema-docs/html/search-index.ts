import type { CatalogObject, Described } from "../catalog/catalog.ts";
import { summaryOf } from "../pages/comment.ts";
import { overloadAnchor } from "../pages/object-page.ts";
import type { Link } from "../pages/page.ts";
import { anchorOf, contextPath, objectPath, schemaPath } from "../pages/paths.ts";
import { isOwn, ownFirst, type Subject, schemasOf } from "../pages/subject.ts";
import { hrefOf } from "./blocks.ts";

/** What `site.js` searches, and builds the side bar from. */
interface Entry {
  name: string;
  kind: string;
  /** The schema or object that holds it. */
  within: string;
  href: string;
  own: boolean;
  /** Set on the objects that have pages. */
  group?: string;
  summary: string;
  /** The whole comment, if there is more to it than the summary. */
  text?: string;
}

/** A script rather than JSON, because a page opened from a folder may not fetch. */
export function searchIndex(subject: Subject): string {
  const { own, components } = schemasOf(subject);
  const entries = [
    ...[...own, ...components].map((schema) =>
      entryOf(schema, "schema", "", { path: schemaPath(schema.name) }, own.includes(schema)),
    ),
    ...subject.contexts.map(({ name }) =>
      entryOf({ name, comment: null }, "context", "", { path: contextPath(name) }, true),
    ),
    ...ownFirst(subject.objects).flatMap(entriesOf),
  ];
  const lines = entries.map((entry) => JSON.stringify(entry).replaceAll("<", "\\u003c"));
  return `window.schemaIndex = [\n${lines.join(",\n")}\n];`;
}

function entriesOf(object: CatalogObject): Entry[] {
  const { kind, schema, name, group, columns, constraints, indexes, triggers, policies } = object;
  const path = objectPath(object);
  const own = isOwn(object);
  const parts = {
    column: columns,
    constraint: constraints,
    // The index behind a constraint has that constraint's name.
    index: indexes.filter((it) => it.comment || !constraints.some((key) => key.name === it.name)),
    trigger: triggers,
    policy: policies,
  };
  return [
    { ...entryOf(object, kind, schema, { path, anchor: overloadAnchor(object) }, own), group },
    ...Object.entries(parts).flatMap(([kind, list]) =>
      list.map((part) =>
        entryOf(part, kind, `${schema}.${name}`, { path, anchor: anchorOf(kind, part.name) }, own),
      ),
    ),
  ];
}

function entryOf(item: Described, kind: string, within: string, link: Link, own: boolean): Entry {
  const comment = item.comment ?? "";
  const summary = summaryOf(comment)
    .map(({ text }) => text)
    .join("");
  const text = comment === summary ? undefined : comment;
  return { name: item.name, kind, within, href: hrefOf(link), own, summary, text };
}
