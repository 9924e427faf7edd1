import { parsePlPgSQL } from "libpg-query";
import { type Classification, classify } from "./classify.ts";
import { asSentence, parseStatement } from "./parse-statement.ts";
import { type Fault, withStandIns } from "./stand-ins.ts";
import { tokensOf } from "./tokens.ts";
import { findAll } from "./tree.ts";

/** With no catalog, the parser cannot know that a variable is a row, and rejects its fields. */
const FIELD_OF_UNKNOWN_ROW = /^"[^"]+\.[^"]+" is not a known variable$/;

/** It also takes a variable of a type that it does not know for a row, which must loop alone. */
const LOOP_OVER_SEVERAL = /\bfor(each)?\s+(\w+|"[^"]+")\s*,/i;

const SYNTAX_PROBLEM = /^(syntax error|missing|mismatched|unexpected end|unterminated)/;

/** Only a filter: a block with none of these words is spared the parse that decides. */
const WORTH_PARSING = /\b(commit|rollback|call|concurrently|vacuum|transaction(_\w+)?)\b/i;

/** How many characters `wrapInBlock` puts before the statements. */
export const WRAPPER_OPENING_LENGTH = "DO $msdb$ BEGIN ".length;

/** A DO block that runs a list of PL/pgSQL statements. The list starts on the block's first line. */
export function wrapInBlock(statements: string): string {
  return doBlock(`BEGIN ${statements}\nEND`);
}

/** What keeps `statements` from being a list of PL/pgSQL statements, if anything. */
export async function faultInList(statements: string): Promise<Fault | undefined> {
  const code = withStandIns(statements);
  const problem = await problemWith(wrapInBlock(code));
  if (problem === undefined) return undefined;
  const offset = await findProblem(code, problem, (start) => doBlock(`BEGIN ${start}`));
  return { offset, message: asSentence(problem) };
}

/** The syntax error in the body of a DO block or routine. `complete` puts a body in its statement. */
export async function faultInBody(
  body: string,
  complete: (body: string) => string,
): Promise<Fault | undefined> {
  const problem = await problemWith(complete(body));
  // Its other complaints may come from not knowing the database's types.
  if (!problem || !SYNTAX_PROBLEM.test(problem)) return undefined;
  return { offset: await findProblem(body, problem, complete), message: asSentence(problem) };
}

/** The SQL statements that a block with this body runs as they are written. */
export async function statementsInBlock(body: string): Promise<string[]> {
  const tree = await parsePlPgSQL(doBlock(body)).catch(() => undefined);
  return statementsIn(tree);
}

/** What a DO block with this body does to the transaction around it. */
export async function natureOfBlock(body: string): Promise<Classification> {
  if (!WORTH_PARSING.test(body)) return { is: "plain" };
  const tree = await parsePlPgSQL(doBlock(body)).catch(() => undefined);
  let mode: Classification["mode"];
  for (const sql of statementsIn(tree)) {
    const parsed = await parseStatement(sql);
    const classification = "node" in parsed ? classify(parsed.node) : undefined;
    // The block has taken a snapshot before its first statement runs.
    if (classification?.mode?.runs === "first")
      mode ??= { ...classification.mode, runs: "too_late" };
    else if (classification?.mode?.runs !== "later_read_only") mode ??= classification?.mode;
    if (classification?.is !== "index" && classification?.is !== "standalone") continue;
    const remedy = "Give it a source of its own, in a build plan with transaction = false.";
    return {
      is: "unsupported",
      reason: `${classification.what} cannot run inside a block. ${remedy}`,
    };
  }
  const holds = (name: string): boolean => findAll(tree, `PLpgSQL_stmt_${name}`).length > 0;
  if (holds("commit") || holds("rollback")) {
    return { is: "standalone", what: "A block that commits or rolls back" };
  }
  return { is: !tree || holds("call") ? "may_commit" : "plain", ...(mode && { mode }) };
}

function statementsIn(tree: unknown): string[] {
  return findAll(tree, "PLpgSQL_stmt_execsql").flatMap((node) => findAll<string>(node, "query"));
}

function doBlock(body: string): string {
  let tag = "$msdb$";
  for (let attempt = 1; body.includes(tag); attempt++) tag = `$msdb${attempt}$`;
  return `DO ${tag} ${body} ${tag};`;
}

async function problemWith(sql: string): Promise<string | undefined> {
  try {
    await parsePlPgSQL(sql);
    return undefined;
  } catch (error) {
    const { message } = error as Error;
    const mayBeValid =
      FIELD_OF_UNKNOWN_ROW.test(message) ||
      (message === 'syntax error at or near ","' && LOOP_OVER_SEVERAL.test(sql));
    return mayBeValid ? undefined : message;
  }
}

/**
 * The PL/pgSQL parser gives no position. It stops at its first problem, though, so the shortest
 * start of the code that has the same problem ends with the faulty statement.
 */
async function findProblem(
  code: string,
  problem: string,
  complete: (start: string) => string,
): Promise<number> {
  const tokens = [...tokensOf(code)];
  const quoted = /"(.*)"/s.exec(problem)?.[1];
  if (quoted === undefined && problem.endsWith("end of input")) return code.trimEnd().length;
  const ends = tokens.filter(({ start }) => code[start] === ";").map(({ end }) => end);
  let [low, high] = [0, ends.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((await problemWith(complete(code.slice(0, ends[middle])))) === problem) high = middle;
    else low = middle + 1;
  }
  const [from, to] = [ends[low - 1] ?? 0, ends[low] ?? code.length];
  const faulty = tokens.filter(({ start }) => start >= from && start < to);
  const named = faulty.find(({ start, end }) => code.slice(start, end) === quoted);
  return (named ?? faulty[0])?.start ?? from;
}
