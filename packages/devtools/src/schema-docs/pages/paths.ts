import { createHash } from "node:crypto";
import type { CatalogObject } from "../catalog/catalog.ts";

/** Windows keeps these for devices, with any extension. */
const DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/;

/**
 * A name as a part of a file name or an anchor. A plain one stays as it is. Any other gets a hash
 * behind `-`, which no plain one holds, so names stay apart also where case is ignored.
 */
export function slugOf(name: string): string {
  if (/^[a-z0-9_]+$/.test(name) && !DEVICE.test(name)) return name;
  const letters = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const stem = letters.match(/[a-z0-9_]+/g)?.join("_") ?? "_";
  return `${stem.slice(0, 40)}-${createHash("sha256").update(name).digest("hex").slice(0, 12)}`;
}

export function schemaPath(name: string): string {
  return `schemas/${slugOf(name)}`;
}

export function contextPath(name: string): string {
  return `contexts/${slugOf(name)}`;
}

/** The overloads of a routine share a page. */
export function objectPath({ group, schema, name }: CatalogObject): string {
  return `${group}/${slugOf(schema)}.${slugOf(name)}`;
}

export function anchorOf(kind: string, name: string): string {
  return `${kind}-${slugOf(name)}`;
}
