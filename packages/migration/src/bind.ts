import { type MsdbError, toError } from "@msdb/errors";
import { MigrationError } from "./errors.ts";
import type { Migration } from "./migration.ts";
import { type Placeholder, validTags } from "./placeholders.ts";
import { isPlainIdentifier, MAX_IDENTIFIER_BYTES, quoteIdentifier, quoteLiteral } from "./quote.ts";
import { encodeVersion, formatVersion } from "./version.ts";

export type Bindings = Readonly<Record<string, string>>;

/** Turns the SQL of one migration's statements into SQL for one database. */
export interface Binder {
  bind(sql: string): string;

  /** The index in `sql` that became the index `offset` in `bind(sql)`. */
  sourceOffset(sql: string, offset: number): number;
}

const VERSION = "ms_migration_version";

/** Each migration is searched once, however many databases it is bound for. */
const placeholderCache = new WeakMap<Migration, Placeholder[]>();

/** The distinct placeholders that a migration uses. */
export function placeholdersOf(migration: Migration): readonly Placeholder[] {
  const cached = placeholderCache.get(migration);
  if (cached) return cached;
  const found = new Map<string, Placeholder>();
  for (const { sql, backfill } of migration.sections.flatMap((section) => section.statements)) {
    const text = backfill ? `${sql} ${backfill.table} ${backfill.key}` : sql;
    for (const tag of validTags(text, migration.fileName)) {
      if (tag.form !== "escape") found.set(keyOf(tag), { form: tag.form, name: tag.name });
    }
  }
  const placeholders = [...found.values()];
  placeholderCache.set(migration, placeholders);
  return placeholders;
}

/** Checks every binding that the migration uses, and throws all missing and unfit ones at once. */
export function createBinder(migration: Migration, bindings: Bindings): Binder {
  // MuseBMS's files write this binding into that tool's own ledger, in the spelling it expects.
  const version = (migration.legacy ? encodeVersion : formatVersion)(migration.version);
  const values = new Map([...Object.entries(bindings), [VERSION, version]]);
  const rendered = new Map([["escape", "<%="]]);
  const problems: MsdbError[] = [];
  for (const placeholder of placeholdersOf(migration)) {
    const value = values.get(placeholder.name);
    const problem = problemWith(placeholder, value, migration);
    if (problem) problems.push(problem);
    else rendered.set(keyOf(placeholder), render(placeholder, value ?? ""));
  }
  if (problems.length > 0) throw toError(problems);

  const replacements = (sql: string): Array<{ start: number; end: number; text: string }> =>
    validTags(sql, migration.fileName).map((tag) => ({
      start: tag.start,
      end: tag.end,
      text: rendered.get(tag.form === "escape" ? tag.form : keyOf(tag)) ?? "",
    }));

  return {
    bind(sql) {
      let bound = "";
      let from = 0;
      for (const { start, end, text } of replacements(sql)) {
        bound += sql.slice(from, start) + text;
        from = end;
      }
      return bound + sql.slice(from);
    },
    sourceOffset(sql, offset) {
      let growth = 0;
      for (const { start, end, text } of replacements(sql)) {
        if (offset < start + growth) break;
        if (offset < start + growth + text.length) return start;
        growth += text.length - (end - start);
      }
      return offset - growth;
    },
  };
}

function keyOf({ form, name }: Placeholder): string {
  return `${form} ${name}`;
}

function render({ form }: Placeholder, value: string): string {
  if (form === "bare") return value;
  return form === "ident" ? quoteIdentifier(value) : quoteLiteral(value);
}

function problemWith(
  placeholder: Placeholder,
  value: string | undefined,
  migration: Migration,
): MsdbError | undefined {
  const { name } = placeholder;
  const version = formatVersion(migration.version);
  const context = { binding: name, migration: version };
  if (value === undefined) {
    const remedy = name.startsWith("ms_")
      ? `Add the context "${name.slice(3)}" to the application.`
      : `Set it in the application's bindings, or with the option \`bindings.${name}\`.`;
    const message = `Migration ${version} needs the binding "${name}", which has no value. ${remedy}`;
    return new MigrationError("missing_binding", message, { context });
  }
  // The value stays out of the message, because a binding may be a secret.
  const reason = whyUnfit(placeholder, value);
  if (!reason) return undefined;
  const message = `Migration ${version} cannot use the value of "${name}": ${reason}`;
  return new MigrationError("unfit_binding", message, { context });
}

function whyUnfit({ form, name }: Placeholder, value: string): string | undefined {
  if (value.includes("\0") || !value.isWellFormed()) {
    return "it holds a zero byte or a broken character, which PostgreSQL cannot store.";
  }
  if (form === "ident" && (value === "" || Buffer.byteLength(value) > MAX_IDENTIFIER_BYTES)) {
    return `ident(${name}) takes a name of 1 to ${MAX_IDENTIFIER_BYTES} bytes.`;
  }
  if (form !== "bare" || name === VERSION) return undefined;
  const remedy = `Write <%= literal(${name}) %> for a string or <%= ident(${name}) %> for a name.`;
  if (name.startsWith("ms_") && name !== "ms_instance") {
    return isPlainIdentifier(value)
      ? undefined
      : `a bare <%= ${name} %> takes only a plain lower-case identifier. ${remedy}`;
  }
  return /^[\w.]+$/.test(value)
    ? undefined
    : `a bare <%= ${name} %> takes only letters, digits, "_" and ".". ${remedy}`;
}
