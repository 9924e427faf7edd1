import { withStandIns } from "../../sql/stand-ins.ts";
import { insideOf, type Token, tokensOf } from "../../sql/tokens.ts";

/** A token, by its string indexes in the whole statement. */
interface Word extends Token {
  /** Lower case for a plain word, and without its quotes for a name or a string. */
  value: string;
  /** It stands in a string that is run as SQL. */
  inString: boolean;
}

/** A place where SQL names a role, or the database. */
export interface Mention extends Word {
  names: "role" | "database";
}

/** A statement that creates, changes or drops roles. */
export interface RoleStatement {
  /** Without the closing `;`. */
  start: number;
  end: number;
  inBody: boolean;
  roles: string[];
}

export interface Mentions {
  mentions: Mention[];
  roleStatements: RoleStatement[];
}

const BODY_DEPTH = 8;
/** In PL/pgSQL, a statement starts after each of these. */
const OPENERS = ["begin", "then", "else", "loop"];
const ROLE_STATEMENT =
  /^((create|alter|drop) (role|user|group)(?! mapping)|comment on role)( if exists)?/;
/** A string that is compared with one of these, or is its first argument, is a role's name. */
const HOLDS_ROLE =
  /^(rolname|usename|grantee|(table|schema|view)_?owner|current_user|session_user|current_role|to_regrole|pg_has_role|has_\w+_privilege)$/;

/**
 * Goes by the words around a name, because a role often shares its name with a schema or a column.
 * The parser would not do: it does not see into bodies, or into the SQL that EXECUTE builds.
 */
export function findMentions(statement: string): Mentions {
  const found: Mentions = { mentions: [], roleStatements: [] };
  const code = withStandIns(statement);

  const wordsIn = (start: number, end: number, inString: boolean): Word[] =>
    Array.from(tokensOf(code.slice(start, end)), (token) => {
      const text = code.slice(start + token.start, start + token.end);
      const isQuoted = token.kind === "name" || token.kind === "string";
      const value = isQuoted ? text.slice(1, -1) : text.toLowerCase();
      return {
        kind: token.kind,
        start: start + token.start,
        end: start + token.end,
        value,
        inString,
      };
    });
  const wordsInside = (word: Word): Word[] => {
    if (word.kind === "string")
      return wordsIn(code.indexOf("'", word.start) + 1, word.end - 1, true);
    if (word.kind !== "dollar") return [];
    const { start, end } = insideOf(code, word);
    return wordsIn(start, end, word.inString);
  };

  const search = (words: Word[], depth: number, isDynamic: boolean): void => {
    for (const part of statementsIn(words)) {
      const managed = searchStatement(part, found.mentions);
      const [first, last] = [part[0] as Word, part.at(-1) as Word];
      if (managed.length > 0 && !isDynamic) {
        const roles = managed.map(({ value }) => value);
        found.roleStatements.push({ start: first.start, end: last.end, inBody: depth > 0, roles });
      }
      if (depth === BODY_DEPTH) continue;
      if (isKeyword(first, "execute")) search(part.flatMap(wordsInside), depth + 1, true);
      for (const [at, word] of part.entries()) {
        const isBody = isKeyword(part[at - 1], "as") || isKeyword(first, "do");
        if (isBody) search(wordsInside(word), depth + 1, isDynamic);
      }
    }
  };
  search(wordsIn(0, code.length, false), 0, false);
  return found;
}

function statementsIn(words: readonly Word[]): Word[][] {
  const statements: Word[][] = [[]];
  let depth = 0;
  for (const word of words) {
    depth += Number(isSymbol(word, "(")) - Number(isSymbol(word, ")"));
    const opens = depth <= 0 && isKeyword(word, ...OPENERS);
    if (opens || isSymbol(word, ";")) statements.push([]);
    else statements.at(-1)?.push(word);
  }
  return statements.filter((statement) => statement.length > 0);
}

/** Adds a statement's mentions, and returns the roles that it creates, changes or drops. */
function searchStatement(words: readonly Word[], mentions: Mention[]): Word[] {
  const keywords = words.map(({ kind, value }) => (kind === "word" ? value : "?"));
  const opening = keywords.slice(0, 5).join(" ");
  const managing = ROLE_STATEMENT.exec(opening)?.[0];
  const isMembership = /^(grant|revoke) /.test(opening) && !keywords.includes("on");
  const roles: Word[] = [];
  if (managing) roles.push(...listAt(words, managing.split(" ").length));
  if (isMembership) roles.push(...listAt(words, 1));
  const before = rolesFollow(opening, keywords);
  let depth = 0;
  for (const [at, word] of words.entries()) {
    depth += Number(isSymbol(word, "(")) - Number(isSymbol(word, ")"));
    const pair = `${keywords[at - 1]} ${keywords[at]}`;
    if (depth === 0 && before?.test(pair)) roles.push(...listAt(words, at + 1));
    if (word.kind === "string" && isRoleValue(words, at)) mentions.push({ ...word, names: "role" });
    const namesDatabase =
      /^(alter|on) database$/.test(pair) &&
      /^(alter database|grant|revoke|comment on database)/.test(opening);
    const [database] = namesDatabase ? listAt(words, at + 1) : [];
    if (database) mentions.push({ ...database, names: "database" });
  }
  mentions.push(...roles.map((word): Mention => ({ ...word, names: "role" })));
  return managing || isMembership ? roles : [];
}

/** Matches the two words that stand before a list of roles in this kind of statement. */
function rolesFollow(opening: string, keywords: readonly string[]): RegExp | undefined {
  if (/^(grant|revoke|alter default privileges) /.test(opening)) {
    return / (to|from)$|^(for (role|user)|granted by|to group)$/;
  }
  if (keywords.includes("rename")) return undefined;
  if (/^(create|alter) policy /.test(opening)) return / to$/;
  if (/^(reassign|drop) owned /.test(opening)) return / (by|to)$/;
  if (/^set (local |session )?(role|session authorization) /.test(opening)) {
    return / (role|authorization|to)$/;
  }
  if (/^create schema /.test(opening)) return / authorization$/;
  if (/^\w+ user mapping /.test(opening)) return / for$/;
  return opening.startsWith("alter ") ? /^owner to$/ : undefined;
}

function listAt(words: readonly Word[], at: number): Word[] {
  const word = words[at];
  if (!word || !["word", "name", "string"].includes(word.kind)) return [];
  if (isKeyword(word, "to", "group", "none", "default")) return [];
  return [word, ...(isSymbol(words[at + 1], ",") ? listAt(words, at + 2) : [])];
}

function isRoleValue(words: readonly Word[], at: number): boolean {
  if (isSymbol(words[at + 1], "::") && isKeyword(words[at + 2], "regrole")) return true;
  let inList = false;
  let passedComma = false;
  // Only so far back, which keeps a long list of rows linear.
  for (const word of words.slice(Math.max(0, at - 40), at).reverse()) {
    if (isKeyword(word, "in", "any", "array")) inList = true;
    else if (isSymbol(word, ",")) passedComma = true;
    else if (word.kind === "word" && word.value !== "not") {
      return HOLDS_ROLE.test(word.value) && (inList || !passedComma);
    }
  }
  return false;
}

function isKeyword(word: Word | undefined, ...values: string[]): boolean {
  return word?.kind === "word" && values.includes(word.value);
}

function isSymbol(word: Word | undefined, value: string): boolean {
  return word?.kind === "symbol" && word.value === value;
}
