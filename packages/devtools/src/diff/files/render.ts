import { CHANGE_MARK, compileText, tokensOf } from "@msdb/builder";
import type { Section } from "@msdb/migration";
import type { ChangeStatement } from "../change/facts.ts";
import { type BoundValues, withoutValues, withPlaceholders } from "../scratch/bindings.ts";
import { needsNoQuotes, splitAtCommas } from "../sql-text.ts";

/** One source of a change. */
export interface Part {
  phase: "first" | "main" | "last";
  /** From the source root. */
  file: string;
  text: string;
  transaction: boolean;
  section: Section;
  fingerprint: string;
}

export interface Style {
  values: BoundValues;
  keywords: ReadonlySet<string>;
  /** A free path for the source whose name has this ending. */
  fileFor(ending: string): string;
}

const HEADER = [
  CHANGE_MARK,
  "-- Written by `msdb diff`. If you edit it, run `msdb diff` again, which proves your version.",
].join("\n");

/** PostgreSQL 17 added MAINTAIN, so this list would fail on an older server. */
const ALL_PRIVILEGES = "DELETE, INSERT, MAINTAIN, REFERENCES, SELECT, TRIGGER, TRUNCATE, UPDATE";

/** The sources of a change, in the order in which they run. */
export async function renderParts(
  statements: readonly ChangeStatement[],
  style: Style,
): Promise<Part[]> {
  const parts: Part[] = [];
  for (const phase of ["first", "main", "last"] as const) {
    const own = statements.filter((each) => (each.phase ?? "main") === phase);
    if (own.length === 0) continue;
    const transaction = !own.some(({ sql }) =>
      /^(CREATE (UNIQUE )?|DROP )INDEX CONCURRENTLY/.test(sql),
    );
    const lastEnding = transaction ? "_validate" : "_concurrently";
    const ending = { first: "_enum_values", main: "", last: lastEnding }[phase];
    const file = style.fileFor(own.length === statements.length ? "" : ending);
    const body = (phase === "last" ? scansFirst(own) : own).map((each) => render(each, style));
    const text = `${[HEADER, ...body].join("\n\n")}\n`;
    parts.push({ phase, file, text, transaction, ...(await compileText(file, text, transaction)) });
  }
  return parts;
}

/** No scan may run while an earlier statement of its transaction holds an exclusive lock. */
function scansFirst(statements: readonly ChangeStatement[]): ChangeStatement[] {
  const rank = ({ sql }: ChangeStatement): number => {
    const [, table, name] = /^(ALTER TABLE .*) VALIDATE (CONSTRAINT .*)$/s.exec(sql) ?? [];
    if (table && !statements.some((it) => it.sql.startsWith(`${table} ADD ${name} `))) return 0;
    if (/ SET NOT NULL$|_is_not_null"$/.test(sql)) return 1;
    const isDrop = /^DROP INDEX|^ALTER TABLE \S+ DROP CONSTRAINT \S+$/.test(sql);
    const isSwap = statements.some((it) => it.sql.endsWith(` RENAME TO ${sql.split(".").at(-1)}`));
    return isDrop && !isSwap ? 3 : 2;
  };
  return statements.toSorted((a, b) => rank(a) - rank(b));
}

/** What the author is told about a statement. */
export function notesOn({ blocks, warning }: ChangeStatement): string[] {
  return [warning, blocks && `The change ${blocks}.`].filter((note) => note !== undefined);
}

function render(statement: ChangeStatement, { values, keywords }: Style): string {
  const { comment, warning, blocks } = statement;
  const comments = [comment, warning, blocks && `BLOCKS: This ${blocks}.`]
    .filter((line) => line !== undefined)
    .map((line) => `-- ${withoutValues(line, values).replace(/[\r\n]/g, " ")}\n`);
  const sql = laidOut(statement.sql.trim().replace(/;$/, ""));
  return `${comments.join("")}${unquoted(withPlaceholders(sql, values), keywords)};`;
}

function laidOut(sql: string): string {
  if (/^(GRANT|ALTER DEFAULT PRIVILEGES) /.test(sql)) return sql.replace(ALL_PRIVILEGES, "ALL");
  if (/^CREATE (MATERIALIZED )?VIEW /.test(sql))
    return sql.replace(/ AS {2}(?=SELECT|WITH)/, " AS\n ");
  const table =
    /^(CREATE (?:UNLOGGED )?TABLE "[^(]*" \()(.+?)(\)(?: PARTITION BY .*| INHERITS .*)?)$/s.exec(
      sql,
    );
  if (!table || sql.includes(" PARTITION OF ")) return sql;
  const [, opening, elements = "", closing] = table;
  const lines = splitAtCommas(elements).map((element) => `    ${element.trim()}`);
  return `${opening}\n${lines.join(",\n")}\n${closing}`;
}

/** Keeps only the quotes that a name needs. */
function unquoted(sql: string, keywords: ReadonlySet<string>): string {
  let [result, from] = ["", 0];
  for (const { kind, start, end } of tokensOf(sql)) {
    const name = sql.slice(start + 1, end - 1);
    if (kind !== "name" || !needsNoQuotes(name) || keywords.has(name)) continue;
    result += sql.slice(from, start) + name;
    from = end;
  }
  return result + sql.slice(from);
}
