import { combineErrors, type MsdbError } from "@msdb/errors";
import type { Section, Statement, StatementKind } from "@msdb/migration";
import { type BuilderErrorKind, mistake } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Classification } from "./classify.ts";
import { locateIn, type Script, type ScriptStatement } from "./read-script.ts";

type Refusal = [kind: BuilderErrorKind, message: string];

/** The statements of a source as a plan runs them: in one transaction, or one by one. */
export function sectionOf(script: Script, transaction: boolean): Section {
  const mistakes: MsdbError[] = [];
  const refuse = (statement: ScriptStatement, [kind, message]: Refusal): void => {
    if (mistakes.length >= LIMITS.mistakesPerSource) return;
    mistakes.push(mistake(kind, message, locateIn(script, statement)));
  };
  const positionOf = positionsIn(script.text);
  const statements: Statement[] = [];
  let group: { begin: ScriptStatement; size: number } | undefined;

  const written = transaction ? unwrapped(script.statements) : script.statements;
  for (const [index, statement] of written.entries()) {
    const { sql, classification, data, offset } = statement;
    const refusal =
      refusalOfMode(
        classification,
        transaction,
        group?.size === 0,
        written[index + 1]?.classification,
      ) ??
      (transaction
        ? refusalInTransaction(classification)
        : refusalOutside(classification, !!group));
    if (refusal) refuse(statement, refusal);
    else if (classification.is === "begin") group = { begin: statement, size: 0 };
    else if (classification.is === "commit") group = undefined;
    else {
      statements.push({
        kind: kindOf(classification, transaction || group !== undefined),
        sql,
        ...positionOf(offset),
        ...(group && group.size++ > 0 && { joined: true }),
        ...(data !== undefined && { data }),
        ...statement.item,
      });
    }
  }
  if (group) {
    refuse(group.begin, [
      "transaction_control",
      "This BEGIN has no COMMIT in its source. Add one.",
    ]);
  }
  if (mistakes.length > 0) throw combineErrors(mistakes);
  return { file: script.file, statements };
}

/** Without the one BEGIN … COMMIT around the whole source, which msdb's transaction replaces. */
function unwrapped(statements: ScriptStatement[]): ScriptStatement[] {
  const isEnclosed =
    statements[0]?.classification.is === "begin" &&
    statements.at(-1)?.classification.is === "commit";
  return isEnclosed ? statements.slice(1, -1) : statements;
}

function refusalOfMode(
  { mode }: Classification,
  transaction: boolean,
  opensGroup: boolean,
  next: Classification | undefined,
): Refusal | undefined {
  const control = (problem: string): Refusal => ["transaction_control", `${mode?.what} ${problem}`];
  switch (mode?.runs) {
    case undefined:
      return undefined;
    case "read_only":
      return control("would keep msdb from recording the migration in the ledger. Remove it.");
    case "later_read_only":
      return transaction || !next || next.is === "setting"
        ? undefined
        : control("would keep msdb from recording the steps after it. Remove it.");
    case "never":
      return control("cannot run in a migration's transaction. Remove it.");
    default: {
      if (mode?.runs === "first" && opensGroup) return undefined;
      const plan = transaction ? "set transaction = false on the build plan and " : "";
      return control(
        `cannot set the mode of a transaction that msdb has begun. Remove it, or ${plan}make SET ` +
          "TRANSACTION the first statement of a plain group: BEGIN; SET TRANSACTION …; … COMMIT;",
      );
    }
  }
}

function refusalInTransaction(classification: Classification): Refusal | undefined {
  if (classification.is === "index" || classification.is === "standalone") {
    const remedy = "Move it to a build plan of its own with transaction = false.";
    return [
      "needs_no_transaction",
      `${classification.what} cannot run inside a transaction. ${remedy}`,
    ];
  }
  if (
    classification.is !== "begin" &&
    classification.is !== "commit" &&
    classification.is !== "control"
  )
    return undefined;
  const what = "what" in classification ? classification.what : classification.is.toUpperCase();
  return [
    "transaction_control",
    `${what} would break up the one transaction that this migration runs in. Remove it, start a ` +
      "new build plan here, or set transaction = false and use plain BEGIN … COMMIT groups.",
  ];
}

function refusalOutside(classification: Classification, inGroup: boolean): Refusal | undefined {
  const control = (message: string): Refusal => ["transaction_control", message];
  if (classification.is === "control") {
    return control(
      `${classification.what} cannot be resumed after a failure. Use a plain BEGIN … COMMIT.`,
    );
  }
  if (inGroup) {
    if (classification.is === "begin")
      return control("The BEGIN before this one has no COMMIT. Add one.");
    if (classification.is !== "index" && classification.is !== "standalone") return undefined;
    const message = `${classification.what} cannot run inside a transaction. Move it below the COMMIT.`;
    return ["needs_no_transaction", message];
  }
  if (classification.is === "commit")
    return control("This COMMIT has no BEGIN in its source. Remove it.");
  if (classification.is !== "savepoint" && !classification.isLocal) return undefined;
  return control(
    "This statement lasts only for its transaction, and the plan has transaction = false. " +
      "Put BEGIN … COMMIT around it and the statements that it is meant for.",
  );
}

function kindOf({ is }: Classification, inTransaction: boolean): StatementKind {
  if (is === "may_commit") return inTransaction ? "plain" : "standalone";
  return is === "copy" || is === "setting" || is === "index" || is === "standalone" ? is : "plain";
}

/** Lines and columns of rising string indexes, in one pass over the text. */
function positionsIn(text: string): (offset: number) => { line: number; column: number } {
  let [at, line, column] = [0, 1, 1];
  let newline = text.indexOf("\n");
  return (offset) => {
    for (; newline >= 0 && newline < offset; newline = text.indexOf("\n", at)) {
      [at, line, column] = [newline + 1, line + 1, 1];
    }
    for (; at < offset; column++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
    return { line, column };
  };
}
