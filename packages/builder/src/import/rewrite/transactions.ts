import { isMsdbError } from "@msdb/errors";
import { readScript, type Script, type ScriptStatement } from "../../sql/read-script.ts";
import { sectionOf } from "../../sql/section.ts";
import { endOfLine } from "../../sql/tokens.ts";
import { applyEdits, commentOut, type Edit, statementsOf } from "./edits.ts";

const ADD_VALUE =
  /\balter\s+type\s+(?:\S+\.)?"?([^\s"]+)"?\s+add\s+value\s+(?:if\s+not\s+exists\s+)?'+([^']*)/gi;

export interface Transacted {
  sql: string;
  transaction: boolean;
  /** The source's own BEGIN and COMMIT statements had to be changed. */
  regrouped: boolean;
}

/** How the old tool ran a file. */
export interface OldTransaction {
  noTransaction: boolean;
  autocommit: boolean;
}

/** Decides whether a source runs in one transaction. Throws what the build would refuse either way. */
export async function settleTransaction(
  file: string,
  sql: string,
  { noTransaction, autocommit }: OldTransaction,
): Promise<Transacted> {
  const script = await readScript(file, sql);
  const { statements } = script;
  const commitAfter = enumAdditionsInUse(statements);
  const mayCommit =
    autocommit &&
    !statements.some(({ classification }) => classification.is === "begin") &&
    statements.some(({ classification }) => classification.is === "may_commit");
  const stepwise = noTransaction || mayCommit || commitAfter.size > 0;
  if (!stepwise && builds(script, true)) return { sql, transaction: true, regrouped: false };
  if (builds(script, false) && !anyInGroup(statements, commitAfter)) {
    return { sql, transaction: false, regrouped: false };
  }

  const groups = groupsOf(statements, commitAfter, noTransaction);
  const transaction = !stepwise && groups.length <= 1 && !statements.some(runsAlone);
  const regrouped = regroup(script, transaction ? [] : groups);
  sectionOf(await readScript(file, regrouped), transaction);
  return { sql: regrouped, transaction, regrouped: true };
}

function builds(script: Script, transaction: boolean): boolean {
  try {
    sectionOf(script, transaction);
    return true;
  } catch (error) {
    if (isMsdbError(error)) return false;
    throw error;
  }
}

/**
 * PostgreSQL lets nothing use a new enum value until it is committed. A use is the value in quotes
 * or in an array, a list of all values, or a cast to the type, which rows may bring the value to.
 */
function enumAdditionsInUse(statements: readonly ScriptStatement[]): Set<ScriptStatement> {
  const escaped = (text = ""): string => text.replace(/[^\w\s]/g, "\\$&");
  const isUsed = ({ sql }: ScriptStatement, index: number): boolean =>
    [...sql.matchAll(ADD_VALUE)].some(([, type, value]) => {
      const quoted = new RegExp(`(^|['"{,$\\t])${escaped(value)}(['"},$\\t]|$)`, "m");
      const cast = new RegExp(
        `\\benum_(range|last|first)\\b|(::|\\bas\\s|\\btype\\s)\\s*(\\S+\\.)?"?${escaped(type)}\\b`,
        "i",
      );
      return statements
        .slice(index + 1)
        .filter((later) => !/^(alter\s+type|comment)\b/i.test(later.sql))
        .map((later) => later.sql.replace(ADD_VALUE, "") + (later.data ?? ""))
        .some((text) => quoted.test(text) || cast.test(text));
    });
  return new Set(statements.filter(isUsed));
}

function anyInGroup(statements: readonly ScriptStatement[], some: Set<ScriptStatement>): boolean {
  return statements.some((statement, index) => {
    if (!some.has(statement) || statements[index + 1]?.classification.is === "commit") return false;
    return statements.slice(0, index).findLast(isBoundary)?.classification.is === "begin";
  });
}

/** The runs of statements that can share a transaction, and that the file did not divide. */
function groupsOf(
  statements: readonly ScriptStatement[],
  commitAfter: Set<ScriptStatement>,
  noTransaction: boolean,
): ScriptStatement[][] {
  const groups: ScriptStatement[][] = [[]];
  for (const statement of statements) {
    const { is } = statement.classification;
    if (runsAlone(statement) || is === "commit" || (noTransaction && is === "may_commit")) {
      groups.push([]);
    } else if (!isBoundary(statement)) groups.at(-1)?.push(statement);
    if (commitAfter.has(statement)) groups.push([]);
  }
  return groups.filter((group) => group.length > 0);
}

/** Takes out the file's own transaction control, and puts BEGIN and COMMIT around each group. */
function regroup({ text, statements }: Script, groups: readonly ScriptStatement[][]): string {
  const ends = new Map(
    statementsOf(text).map(({ start, end, rows }) => [
      start,
      rows ? endOfLine(text, rows.end) : end,
    ]),
  );
  const endOf = ({ offset }: ScriptStatement): number => ends.get(offset) ?? text.length;
  const insert = (at: number, added: string): Edit => ({ start: at, end: at, text: added });
  return applyEdits(text, [
    ...groups.flatMap((group) => [
      insert((group[0] as ScriptStatement).offset, "BEGIN;\n"),
      insert(endOf(group.at(-1) as ScriptStatement), "\nCOMMIT;"),
    ]),
    ...statements.filter(isBoundary).map((each) => commentOut(text, each.offset, endOf(each))),
  ]);
}

function runsAlone({ classification }: ScriptStatement): boolean {
  return classification.is === "index" || classification.is === "standalone";
}

/** Begins or commits a transaction. */
function isBoundary({ classification }: ScriptStatement): boolean {
  if (classification.is === "control") return /^(BEGIN|COMMIT AND)/.test(classification.what);
  return classification.is === "begin" || classification.is === "commit";
}
