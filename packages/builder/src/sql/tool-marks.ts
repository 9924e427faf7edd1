import { piecesOf } from "./pieces.ts";
import { endOfLine, nextToken, tokensOf } from "./tokens.ts";

/** A comment by which another migration tool divides a file, or says how to run it. */
export interface ToolMark {
  tool: string;
  meaning: "up" | "down" | "no_transaction" | "variables";
  /** The mark as it is written, to the end of its line. */
  text: string;
  offset: number;
}

/** A file of another migration tool, as that tool reads it on the way up. */
export interface UpHalf {
  /** The file with spaces in place of its down halves, so that all positions stay true. */
  text: string;
  /** The marks of the down halves that hold SQL. */
  downs: ToolMark[];
  /** The first mark that keeps the up half out of a transaction. */
  noTransaction?: ToolMark;
  /** The first mark that has the tool fill in environment variables. */
  variables?: ToolMark;
}

type Spellings = Partial<Record<ToolMark["meaning"], RegExp>>;

/** A line comment that starts with `words`, in any letter case. A space stands for any spacing. */
function comment(words: string): RegExp {
  return new RegExp(`^[ \\t]*--[- \\t]*${words.replaceAll(" ", "[ \\t]*")}`, "gim");
}

/** Each pattern takes at least the spellings that its tool takes. */
const TOOLS: Record<string, Spellings> = {
  goose: {
    up: comment("\\+goose up\\b"),
    down: comment("\\+goose down\\b"),
    no_transaction: comment("\\+goose no transaction\\b"),
    variables: comment("\\+goose envsub on\\b"),
  },
  dbmate: {
    up: comment("migrate:up\\b"),
    down: comment("migrate:down\\b"),
    no_transaction: comment("migrate:up\\b.*\\btransaction:false\\b"),
  },
  "sql-migrate": {
    up: comment("\\+migrate up\\b"),
    down: comment("\\+migrate down\\b"),
    no_transaction: comment("\\+migrate up\\b.*\\bnotransaction\\b"),
  },
  "node-pg-migrate": { up: comment("up migration"), down: comment("down migration") },
  tern: {
    down: /---- create above \/ drop below ----/g,
    no_transaction: comment("tern: disable-tx\\b"),
  },
  "MyBatis Migrations": { down: comment("// @undo\\b") },
  "Play Evolutions": { up: /^(#|--).*!Ups\b/gm, down: /^(#|--).*!Downs\b/gm },
  Atlas: {
    up: comment("migration\\.sql --"),
    down: comment("down\\.sql --"),
    no_transaction: comment("atlas:txmode none\\b"),
  },
  Micrate: { up: comment("\\+micrate up\\b"), down: comment("\\+micrate down\\b") },
  shmig: { up: comment("=+ up =+"), down: comment("=+ down =+") },
  Liquibase: { no_transaction: comment("changeset\\b.*\\brunInTransaction: false\\b") },
  "graphile-migrate": { no_transaction: comment("! no-transaction\\b") },
  SQLx: { no_transaction: comment("no-transaction\\b") },
  yoyo: { no_transaction: comment("transactional : false\\b") },
  Migratus: { no_transaction: comment(":disable-transaction\\b") },
  Evolve: { no_transaction: comment("evolve-tx-off\\b") },
  morph: { no_transaction: comment("morph:nontransactional\\b") },
  "postgres-migrations": { no_transaction: comment("postgres-migrations disable-transaction\\b") },
};

/** Their down mark could be an ordinary comment, so it counts only in a file with their up mark. */
const NEED_UP_MARK = ["node-pg-migrate", "Atlas", "shmig"];

/** Marks inside a string, a routine's body, a block comment or the rows of a COPY are only text. */
export function upHalfOf(file: string): UpHalf {
  const half: UpHalf = { text: "", downs: [] };
  let down: ToolMark | undefined;
  const takeUntil = (end: number): void => {
    const part = file.slice(half.text.length, end);
    if (down && nextToken(part, down.text.length)) half.downs.push(down);
    // Play's marks may start with "#", which opens no comment in SQL.
    half.text += down ? blank(part) : part.replace(/^#.*!Ups.*/, blank);
  };

  for (const mark of marksIn(file)) {
    if (!down && endsInsideText(file.slice(half.text.length, mark.offset))) continue;
    if (mark.meaning === "up" || mark.meaning === "down") {
      takeUntil(mark.offset);
      down = mark.meaning === "down" ? mark : undefined;
    } else if (mark.meaning === "no_transaction") {
      // goose reads its mark for the whole file, wherever the mark stands.
      if (!down || mark.tool === "goose") half.noTransaction ??= mark;
    } else if (!down) half.variables ??= mark;
  }
  takeUntil(file.length);
  return half;
}

export function hasUpMark(file: string, tool: string): boolean {
  return marksIn(file).some((mark) => mark.tool === tool && mark.meaning === "up");
}

/** All that looks like a mark, in the order of the file. */
function marksIn(file: string): ToolMark[] {
  // Large sources are mostly rows, which one pass can clear.
  if (!/--|^#/m.test(file)) return [];
  const marks = Object.entries(TOOLS).flatMap(([tool, spellings]) => {
    const found = Object.entries(spellings).flatMap(([meaning, pattern]) =>
      Array.from(file.matchAll(pattern), ({ index: offset }) => ({
        tool,
        meaning: meaning as ToolMark["meaning"],
        text: file.slice(offset, endOfLine(file, offset)),
        offset,
      })),
    );
    const hasUp = found.some(({ meaning }) => meaning === "up");
    return found.filter(
      ({ meaning }) => meaning !== "down" || hasUp || !NEED_UP_MARK.includes(tool),
    );
  });
  return marks.sort((a, b) => a.offset - b.offset);
}

function endsInsideText(sql: string): boolean {
  const last = [...piecesOf(sql)].at(-1);
  if (last?.kind !== "statement") return false;
  if (last.rows) return last.rows.end < 0;
  return [...tokensOf(sql.slice(last.start))].at(-1)?.kind === "unclosed";
}

function blank(text: string): string {
  return text.replace(/[^\n]+/g, (line) => " ".repeat(line.length));
}
