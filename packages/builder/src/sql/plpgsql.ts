import { parsePlPgSQL } from "libpg-query";
import type { Nature } from "./classify.ts";
import { asSentence } from "./parse-statement.ts";
import { type Fault, withStandIns } from "./stand-ins.ts";
import { isWord, type Token, tokensOf } from "./tokens.ts";
import { findAll } from "./tree.ts";

/** With no catalog, the parser cannot know that a variable is a row, and rejects its fields. */
const FIELD_OF_UNKNOWN_ROW = /^"[^"]+\.[^"]+" is not a known variable$/;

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

/** Whether a DO block with this body ends transactions, or calls a procedure that might. */
export async function natureOfBlock(body: string): Promise<Nature> {
  const words = ["commit", "rollback", "call"];
  const isSuspect = (token: Token): boolean => words.some((word) => isWord(body, token, word));
  if (![...tokensOf(body)].some(isSuspect)) return { is: "plain" };
  const tree = await parsePlPgSQL(doBlock(body)).catch(() => undefined);
  const holds = (name: string): boolean => findAll(tree, `PLpgSQL_stmt_${name}`).length > 0;
  if (holds("commit") || holds("rollback")) {
    return { is: "standalone", what: "A block that commits or rolls back" };
  }
  return { is: !tree || holds("call") ? "may_commit" : "plain" };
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
    return FIELD_OF_UNKNOWN_ROW.test(message) ? undefined : message;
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
