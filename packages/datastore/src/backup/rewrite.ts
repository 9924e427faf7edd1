import { findTags, type Migration, quoteIdentifier } from "@msdb/migration";
import type { RoleMap } from "../clone/hand-over.ts";
import { type Datastore, roleOf } from "../datastore.ts";
import { escapeRegExp } from "../drift/factor-names.ts";
import { namesOf } from "../scratch/scratch-like.ts";
import type { TenantNames } from "../scratch/stand-ins.ts";
import { BACKUP_POLICY } from "./full-access.ts";
import type { Manifest } from "./manifest.ts";

/** One object of a dump, as pg_restore prints it. The text before the first object has no type. */
export interface Entry {
  type: string;
  name: string;
  sql: string;
}

/** How the names in a backup become the names of the datastore that receives it. */
export interface Renaming {
  roles: RoleMap;
  /** Replaces the names that cannot occur by chance, wherever they stand. */
  inText(text: string): string;
}

const HEADER = /^--\n-- Name: (.*); Type: (.*?); Schema: .*\n--\n/m;

/** Entries in which a name after TO, FROM or FOR ROLE is a role. */
const NAMES_ROLES = ["ACL", "DEFAULT ACL", "POLICY"];

const ALL_BEFORE_17 = "GRANT SELECT,INSERT,REFERENCES,DELETE,TRIGGER,TRUNCATE,UPDATE ON TABLE";

const IDENTIFIER = String.raw`(?:"(?:[^"]|"")+"|[\w$]+)`;
const ROLE_LIST = new RegExp(
  `( TO | FROM | FOR ROLE |^SET ROLE )(${IDENTIFIER}(?:, ${IDENTIFIER})*)`,
  "gm",
);

export function renamingOf(
  manifest: Manifest,
  target: Datastore,
  migrations: readonly Migration[],
): Renaming {
  const contexts = Object.entries(manifest.roles);
  // One adopted role may serve several contexts. It then becomes the owner.
  const ownerLast = contexts.toSorted(([a], [b]) => Number(a === "owner") - Number(b === "owner"));
  const roles = new Map(ownerLast.map(([context, role]) => [role, roleOf(target, context)]));
  const derived = contexts
    .filter(([context]) => !manifest.keptContexts.includes(context))
    .map(([, role]) => role);
  const before = {
    ...Object.fromEntries(contexts.map(([context, role]) => [`ms_${context}`, role])),
    ms_database: manifest.database,
    ms_instance: manifest.name,
  };
  const pairs = new Map([
    ...derived.map((role): [string, string] => [role, roles.get(role) ?? role]),
    ...boundStrings(migrations, before, namesOf(target)),
  ]);
  const changed = [...pairs.keys()]
    .filter((text) => pairs.get(text) !== text)
    .sort((a, b) => b.length - a.length);
  const patterns = changed.map((text) =>
    text.startsWith("'") ? escapeRegExp(text) : `(?<![\\w$])${escapeRegExp(text)}(?![\\w$])`,
  );
  const pattern = new RegExp(patterns.join("|"), "g");
  return {
    roles,
    inText: (text) =>
      changed.length === 0 ? text : text.replace(pattern, (found) => pairs.get(found) ?? found),
  };
}

/** The entries of pg_restore's output that a migrator can and should run, under the new names. */
export function entriesOf(
  script: string,
  manifest: Manifest,
  target: { renaming: Renaming; major: number },
): Entry[] {
  const key = /^\\restrict (\w+)$/m.exec(script)?.[1];
  return script
    .replace(new RegExp(String.raw`^\\(un)?restrict ${key}$`, "gm"), "")
    .split(new RegExp(`(?=${HEADER.source.replace(/\((\.\*\??)\)/g, "$1")})`, "m"))
    .map((sql) => {
      const [, name = "", type = ""] = HEADER.exec(sql) ?? [];
      return { name, type, sql };
    })
    .filter((entry) => !isLeftOut(entry))
    .map((entry) => ({
      ...entry,
      sql: renamed(
        { ...entry, sql: adapted(entry, manifest, target.major) },
        manifest,
        target.renaming,
      ),
    }));
}

/** An extension may be the admin's, and its comment comes with it anyway. */
function isLeftOut({ type, name }: Entry): boolean {
  return (
    (type === "COMMENT" && name.startsWith("EXTENSION ")) ||
    (type === "POLICY" && name.endsWith(` ${BACKUP_POLICY}`))
  );
}

function adapted({ type, name, sql }: Entry, manifest: Manifest, major: number): string {
  const { serverMajor, roles } = manifest;
  // A newer pg_restore sets what an older server does not know.
  if (type === "") return sql.replace(/^SET transaction_timeout = 0;$/m, "");
  if (type === "SCHEMA") return sql.replace(/^CREATE SCHEMA /m, "$&IF NOT EXISTS ");
  if (type !== "ACL" && type !== "DEFAULT ACL") return sql;
  // PostgreSQL 17 has added MAINTAIN to what ALL stands for.
  const grants = serverMajor < 17 ? sql.replaceAll(ALL_BEFORE_17, "GRANT ALL ON TABLE") : sql;
  if (type === "DEFAULT ACL") return grants;
  const acl = withGrantors(grants, roles.owner as string);
  // Only PostgreSQL 14 lets everybody create in public, and a newer server should not inherit that.
  const leaves14 = name === "SCHEMA public" && serverMajor < 15 && major >= 15;
  return leaves14
    ? acl.replace(
        "GRANT ALL ON SCHEMA public TO PUBLIC;",
        "GRANT USAGE ON SCHEMA public TO PUBLIC;",
      )
    : acl;
}

/** The owner makes its own grants. The migrator's would be recorded for any role with a grant option. */
function withGrantors(acl: string, owner: string): string {
  const isOwners = HEADER.exec(acl)?.[0].endsWith(`; Owner: ${owner}\n--\n`);
  const asOwner = isOwners ? `SET ROLE ${quoteIdentifier(owner)};` : "RESET ROLE;";
  const statements = acl
    .replace(/^SET SESSION AUTHORIZATION /gm, "SET ROLE ")
    .replace(/^RESET SESSION AUTHORIZATION;$/gm, () => asOwner);
  return `${asOwner}\n${statements}\nRESET ROLE;`;
}

/** An adopted role's name may be any word, so it is replaced only where a role must stand. */
function renamed(
  { type, sql }: Entry,
  { roles, keptContexts }: Manifest,
  renaming: Renaming,
): string {
  const text = renaming.inText(sql);
  const kept = keptContexts.map((context) => roles[context]);
  if (kept.length === 0 || !NAMES_ROLES.includes(type)) return text;
  const rename = (identifier: string): string => {
    const role = identifier.startsWith('"')
      ? identifier.slice(1, -1).replaceAll('""', '"')
      : identifier;
    return kept.includes(role) ? quoteIdentifier(renaming.roles.get(role) ?? role) : identifier;
  };
  const end = type === "POLICY" ? text.search(/ (USING|WITH CHECK) \(|$/) : text.length;
  const head = text
    .slice(0, end)
    .replace(
      ROLE_LIST,
      (_, keyword: string, list: string) =>
        keyword + list.replace(new RegExp(IDENTIFIER, "g"), rename),
    );
  return head + text.slice(end);
}

/** Each string constant into which a migration has put one of the tenant's names, before and after. */
function boundStrings(
  migrations: readonly Migration[],
  before: TenantNames,
  after: TenantNames,
): Array<[string, string]> {
  const statements = migrations.flatMap(({ sections }) =>
    sections.flatMap((section) => section.statements),
  );
  const templates = statements.flatMap(({ sql }) =>
    sql.includes("<%=") ? (sql.match(/'[^'\n]*'|<%=\s*literal\([^%]*%>/g) ?? []) : [],
  );
  return [...new Set(templates)].flatMap((template): Array<[string, string]> => {
    const [from, to] = [before, after].map((names) => fill(template, names));
    return template.includes("<%=") && from && to ? [[from, to]] : [];
  });
}

/** Gives nothing if the template holds any other placeholder. */
function fill(template: string, names: TenantNames): string | undefined {
  let text = template;
  for (const tag of findTags(template).reverse()) {
    const value = "name" in tag ? names[tag.name] : undefined;
    if (value === undefined) return undefined;
    const bound = tag.form === "literal" ? `'${value.replaceAll("'", "''")}'` : value;
    // A name that needs escaping is not put into SQL whose quoting is not known.
    if (/['"\\$\p{Cc}]/u.test(value) && (tag.form !== "literal" || /[\\$]/.test(value)))
      return undefined;
    text = text.slice(0, tag.start) + bound + text.slice(tag.end);
  }
  return text;
}
