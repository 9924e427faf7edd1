import { isMsdbError, leavesOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { nextToken } from "../sql/tokens.ts";
import type { ImportNote, OldMigration } from "./history.ts";
import type { FoundHistory } from "./read-history.ts";
import { replacePsqlVariables, withoutPsqlCommands } from "./rewrite/psql.ts";
import { replaceRoles } from "./rewrite/roles.ts";
import { withoutToolComments } from "./rewrite/tool-comments.ts";
import { settleTransaction } from "./rewrite/transactions.ts";
import { escapeTags, replaceGooseVariables, replaceVariables } from "./rewrite/variables.ts";

/** What all migrations of one import share, and what is found along the way. */
export interface Conversion {
  history: FoundHistory;
  /** By the name of a role, or of a variable that stands for a role. */
  contexts: ReadonlyMap<string, string>;
  /** The roles, and the variables for roles, that the migrations name. */
  roles: Set<string>;
  bindings: Set<string>;
  /** Files that psql's `\i` has brought in. */
  included: Set<string>;
  downHalves: number;
  notTaken: ImportNote[];
  changed: ImportNote[];
}

export interface ConvertedMigration {
  /** `undefined` when the migration does nothing. */
  sql: string | undefined;
  transaction: boolean;
}

/** Turns one migration into the text of a source, whose path for messages is `source`. */
export async function convertMigration(
  conversion: Conversion,
  migration: OldMigration,
  source: string,
): Promise<ConvertedMigration> {
  const { history, notTaken, changed } = conversion;
  const { file } = migration;
  if (migration.sql === undefined) {
    notTaken.push({ file, message: `A program. Write what it does as SQL in ${source}.` });
    return {
      sql: `-- To do: write here, as SQL, what ${JSON.stringify(file)} does.\n`,
      transaction: true,
    };
  }

  const up = withoutToolComments(migration.sql);
  conversion.downHalves += up.downHalves;
  const { sql, named, leftOut } = replaceRoles(
    withPlaceholders(conversion, up.sql, file),
    conversion.contexts,
  );
  for (const role of named) conversion.roles.add(role);
  for (const statement of leftOut) {
    changed.push({
      file,
      message: `Left out, because msdb manages the roles of contexts: ${statement}`,
    });
  }
  if (!nextToken(sql, 0)) return { sql: undefined, transaction: true };

  const noTransaction = up.noTransaction || migration.noTransaction === true;
  const { schema, autocommit = false } = history;
  try {
    const settled = await settleTransaction(source, sql, { noTransaction, autocommit });
    if (settled.regrouped) {
      changed.push({ file, message: "Its BEGIN and COMMIT statements were rearranged." });
    }
    if (schema === undefined) return settled;
    return await settleTransaction(source, withSearchPath(settled.sql, schema), {
      noTransaction: !settled.transaction,
      autocommit,
    });
  } catch (error) {
    if (!isMsdbError(error)) throw error;
    for (const { message } of leavesOf(error)) notTaken.push({ file, message });
    return { sql: withSearchPath(sql, schema), transaction: !noTransaction };
  }
}

function withSearchPath(sql: string, schema: string | undefined): string {
  return schema === undefined
    ? sql
    : `SET search_path = ${quoteIdentifier(schema)}, public;\n\n${sql}`;
}

function withPlaceholders(conversion: Conversion, written: string, file: string): string {
  const { history, contexts, roles, bindings, included } = conversion;
  const { folder, variables, schema = "public" } = history;
  const placeholderOf = (name: string): string => {
    if (contexts.has(name)) {
      roles.add(name);
      return `ms_${contexts.get(name)}`;
    }
    if (variables?.builtIn && Object.hasOwn(variables.builtIn, name))
      return variables.builtIn[name] as string;
    const binding = name.replace(/\W/g, "_").replace(/^(?=\d|ms_)/, "_");
    bindings.add(binding);
    return binding;
  };

  if (history.psql) {
    const constants = new Map<string, string>();
    const sql = withoutPsqlCommands(written, [file], { folder, constants, included });
    return replacePsqlVariables(escapeTags(sql), constants, placeholderOf);
  }
  const sql = escapeTags(written);
  if (!variables) return replaceGooseVariables(sql, placeholderOf);
  const table = history.table?.split(".").at(-1) ?? "flyway_schema_history";
  const filled = sql.replace(/\$\{flyway:(defaultSchema|table)\}/g, (_, name) =>
    name === "table" ? table : schema,
  );
  return replaceVariables(filled, variables.pattern, placeholderOf);
}
