import type { Migration } from "@msdb/migration";

/** Something that a migration sets, so that the last migration to set it decides. */
export interface Definition {
  key: string;
  sql: string;
  file: string;
  line: number;
  /** It replaces an object that may exist already. */
  replaces: boolean;
}

const PART = String.raw`(?:"[^"]+"|(?:<%=.*?%>|[\p{L}\d_$])+)`;
/** The schema is left out of the key, because `search_path` may supply it. */
const NAME = String.raw`(?:${PART}\.)*(${PART})`;
const IF = "(?:IF (?:NOT )?EXISTS )?";
const ROUTINE = "(?:FUNCTION|PROCEDURE|ROUTINE|AGGREGATE)";
const CREATE = "(?:CREATE (?:OR REPLACE )?|DROP )";

/**
 * The starts of the statements that set something, by the kind of that thing. The runtime has no
 * parser, so a match is a suspicion: it can refuse a run, and never changes what runs.
 */
const PATTERNS = Object.entries({
  routine: `${CREATE}${ROUTINE} ${IF}${NAME}`,
  "routine's options": `(?:ALTER|CREATE OR REPLACE) ${ROUTINE} ${NAME}`,
  view: `${CREATE}(?:MATERIALIZED |RECURSIVE )?VIEW ${IF}${NAME}`,
  index: `${CREATE}(?:UNIQUE )?INDEX (?:CONCURRENTLY )?${IF}(?!ON |CONCURRENTLY )${NAME}`,
  trigger: `${CREATE}(?:CONSTRAINT )?TRIGGER ${IF}${NAME} .*?\\bON ${NAME}`,
  policy: `(?:${CREATE}|ALTER )POLICY ${IF}${NAME} ON ${NAME}`,
  rule: `${CREATE}RULE ${IF}${NAME}`,
  comment: "COMMENT ON (.*?) IS ",
  privileges: `(?:GRANT|REVOKE) .*? ON (?:TABLE )?(.*?) (?:TO|FROM) ${NAME}`,
  column: `ALTER TABLE .*?${NAME} ALTER (?:COLUMN )?${NAME} (?:SET DATA |SET |DROP )?(\\w+)`,
  constraint: `ALTER TABLE .*?${NAME} (?:ADD|DROP) CONSTRAINT ${IF}${NAME}`,
  "row security": `ALTER TABLE .*?${NAME} (?:ENABLE|DISABLE|(?:NO )?(FORCE)) ROW LEVEL`,
  setting: `ALTER (?:DATABASE|ROLE) (.*?) (?:RE)?SET ([\\w.]+)`,
  values: `UPDATE (?:ONLY )?${NAME} (?:.*? )??SET ${NAME}`,
}).map(([kind, pattern]) => ({ kind, pattern: new RegExp(`^${pattern}`, "iu") }));

const REPLACES = /^(CREATE\s+OR\s+REPLACE|DROP)\b/i;
const HEAD_LENGTH = 1000;

const cache = new WeakMap<Migration, Map<string, Definition>>();

/** What a migration defines, by key. Each source counts as a whole too, unless it is a template. */
export function definitionsOf(migration: Migration): ReadonlyMap<string, Definition> {
  const cached = cache.get(migration);
  if (cached) return cached;
  const found = new Map<string, Definition>();
  for (const { file, statements } of migration.sections) {
    const whole = statements.map(({ sql, data = "" }) => sql + data).join("\n");
    const key = `source ${file}`;
    if (statements[0] && !/\.eta\.sql$/i.test(file)) {
      found.set(key, { key, sql: whole, file, line: statements[0].line, replaces: false });
    }
    for (const { sql, line } of statements) {
      for (const key of keysOf(sql)) {
        found.set(key, { key, sql, file, line, replaces: REPLACES.test(sql) });
      }
    }
  }
  cache.set(migration, found);
  return found;
}

function keysOf(sql: string): string[] {
  const head = sql.slice(0, HEAD_LENGTH).replace(/(\s|--.*)+/g, " ");
  return PATTERNS.flatMap(({ kind, pattern }) => {
    const names = pattern.exec(head)?.slice(1);
    return names ? [kind, ...names].join(" ").replaceAll('"', "").toLowerCase() : [];
  });
}
