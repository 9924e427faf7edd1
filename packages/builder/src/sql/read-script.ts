import { combineErrors, type MsdbError } from "@msdb/errors";
import { type Location, locate, type Statement } from "@msdb/migration";
import { type BuilderErrorKind, mistake } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { type Classification, classify } from "./classify.ts";
import { withoutDumpSettings } from "./dump-settings.ts";
import { type Parsed, parseStatement } from "./parse-statement.ts";
import { piecesOf, type StatementPiece } from "./pieces.ts";
import { faultInList, natureOfBlock, wrapInBlock } from "./plpgsql.ts";
import { type Fault, placeholderFaults, withStandIns } from "./stand-ins.ts";
import { nextToken } from "./tokens.ts";
import { type UpHalf, upHalfOf } from "./tool-marks.ts";
import { as, bodyOf } from "./tree.ts";

/** A source cut into statements, before it is known whether they run in a transaction. */
export interface Script {
  file: string;
  text: string;
  statements: ScriptStatement[];
  /** What the marks of another migration tool say. `text` has spaces in place of a down half. */
  marks?: Omit<UpHalf, "text">;
  /** The source with its down half, as older versions of msdb built and released it. */
  bothHalves?: Script;
}

export interface ScriptStatement {
  sql: string;
  /** The string index in the source at which the statement starts. */
  offset: number;
  classification: Classification;
  data?: string;
  /** What the plan's item makes of the statement. */
  item?: Pick<Statement, "kind" | "backfill">;
  /** The statement's dollar-quoted body is SQL or PL/pgSQL, so its layout carries no meaning. */
  hasCodeBody?: boolean;
  /** `sql` is a DO block that msdb has put around the whole source. */
  isWrapped?: boolean;
  /** `COMMENT ON EXTENSION`, which only the extension's owner may run. */
  commentsOnExtension?: boolean;
}

interface ScriptFault extends Fault {
  kind: BuilderErrorKind;
}

/** pg_dump writes these to guard psql, and they mean nothing to the server. */
const IGNORED_COMMANDS = ["\\restrict", "\\unrestrict"];

/** How the statements start that PL/pgSQL has and SQL lacks, or reads differently. */
const PLPGSQL_OPENINGS = new Set(
  "<< assert begin case declare execute for foreach if loop null perform raise return while".split(
    " ",
  ),
);

/**
 * Throws all that is wrong with the source, after showing its sound statements to `onFaulty`.
 * Without `check`, unknown syntax is passed through.
 */
export async function readScript(
  file: string,
  text: string,
  check = true,
  onFaulty?: (rest: Script) => void,
): Promise<Script> {
  const { text: upText, ...marks } = upHalfOf(text);
  const script = { ...(await readStatements(file, upText, check, onFaulty)), marks };
  if (marks.downs.length === 0) return script;
  // A down half that does not parse has never been built.
  const bothHalves = await readStatements(file, text, check).catch(() => undefined);
  return { ...script, bothHalves };
}

async function readStatements(
  file: string,
  text: string,
  check: boolean,
  onFaulty?: (rest: Script) => void,
): Promise<Script> {
  const statements: ScriptStatement[] = [];
  const faults: ScriptFault[] = [];
  for (const piece of piecesOf(text)) {
    if (faults.length >= LIMITS.mistakesPerSource) break;
    const read =
      piece.kind === "psql"
        ? commandFaults(text.slice(piece.start, piece.end))
        : await readStatement(text, piece, check);
    if (!Array.isArray(read)) statements.push(read);
    else {
      const isNotSql = read[0]?.kind === "invalid_sql" && faults.length === 0;
      if (isNotSql && opensPlpgsql(text, piece.start)) return readProcedural(file, text);
      faults.push(...movedBy(piece.start, read));
    }
  }
  const script = { file, text, statements: withoutDumpSettings(statements) };
  if (faults.length === 0) return script;
  onFaulty?.(script);
  throw errorOf(file, text, faults);
}

export function locateIn({ file, text }: Script, { offset }: ScriptStatement): Location {
  return locate(file, text, offset);
}

async function readStatement(
  text: string,
  piece: StatementPiece,
  check: boolean,
): Promise<ScriptStatement | ScriptFault[]> {
  const written = text.slice(piece.start, piece.end);
  const faults = [
    ...ofKind("invalid_placeholder", placeholderFaults(written)),
    ...rowFaults(text, piece),
  ];
  if (faults.length > 0) return faults;

  const statement: ScriptStatement = {
    sql: piece.terminated ? written : `${written};`,
    offset: piece.start,
    classification: { is: piece.rows ? "copy" : "may_commit" },
  };
  if (piece.rows) statement.data = text.slice(piece.rows.start, piece.rows.end);
  const parsed = await parsePiece(text, piece);
  if ("fault" in parsed) {
    if (!check) return statement;
    return ofKind(parsed.isTooLarge ? "limit_exceeded" : "invalid_sql", [parsed.fault]);
  }

  const { node } = parsed;
  if (check && as(node, "ExecuteStmt")?.name === "format") {
    // The grammar sees a prepared statement named "format", but this is PL/pgSQL's dynamic SQL.
    return [{ kind: "invalid_sql", offset: 0, message: "EXECUTE format(…) needs a DO block." }];
  }
  const body = bodyOf(node);
  if ("DoStmt" in node && body?.language === "plpgsql") {
    const code = piece.body
      ? withStandIns(text.slice(piece.body.start, piece.body.end))
      : body.text;
    statement.classification = await natureOfBlock(code);
  } else statement.classification = classify(node);
  if (statement.classification.is === "unsupported")
    return unsupported(statement.classification.reason);
  if (statement.classification.is === "copy" && !piece.rows)
    return unsupported("Write COPY … FROM stdin.");
  if (body?.language === "plpgsql" || body?.language === "sql") statement.hasCodeBody = true;
  if (as(node, "CommentStmt")?.objtype === "OBJECT_EXTENSION") statement.commentsOnExtension = true;
  return statement;
}

/** To the grammar a body is one string, and copying it to the parser and back is most of the cost. */
async function parsePiece(text: string, { start, end, body }: StatementPiece): Promise<Parsed> {
  if (body) {
    const hollow = await parseStatement(text.slice(start, body.start) + text.slice(body.end, end));
    if ("node" in hollow) return hollow;
  }
  return parseStatement(text.slice(start, end));
}

function opensPlpgsql(text: string, start: number): boolean {
  return PLPGSQL_OPENINGS.has(text.slice(start, nextToken(text, start)?.end).toLowerCase());
}

/** A source written for MuseBMS, which ran each one inside a PL/pgSQL block. */
async function readProcedural(file: string, text: string): Promise<Script> {
  const pieces = [...piecesOf(text)];
  const offset = pieces[0]?.start ?? 0;
  const written = text.slice(offset, pieces.at(-1)?.end);
  const list = written.endsWith(";") ? written : `${written};`;
  const refuse = (faults: ScriptFault[]): MsdbError => errorOf(file, text, movedBy(offset, faults));

  const misplaced = placeholderFaults(list);
  if (misplaced.length > 0) throw refuse(ofKind("invalid_placeholder", misplaced));
  const fault = await faultInList(list);
  if (fault) {
    const message = `The source is neither SQL nor a list of PL/pgSQL statements: ${fault.message}`;
    throw refuse([{ kind: "invalid_sql", offset: fault.offset, message }]);
  }
  const classification = await natureOfBlock(`BEGIN ${withStandIns(list)}\nEND`);
  if (classification.is === "unsupported") throw refuse(unsupported(classification.reason));
  const statement = {
    sql: wrapInBlock(list),
    offset,
    classification,
    hasCodeBody: true,
    isWrapped: true,
  };
  return { file, text, statements: [statement] };
}

function commandFaults(line: string): ScriptFault[] {
  const [command = ""] = line.slice(0, 40).split(/\s/, 1);
  if (IGNORED_COMMANDS.includes(command)) return [];
  return unsupported(
    `${command} is a psql command, and a migration holds only SQL. List other files in the ` +
      "build plan, use placeholders for variables, and give rows as COPY … FROM stdin.",
  );
}

function rowFaults(text: string, { start, end, rows }: StatementPiece): ScriptFault[] {
  if (!rows) return [];
  if (rows.end < 0) {
    return unsupported(
      "The rows of this COPY never end. Close them with a line that holds only \\.",
    );
  }
  const stray = nextToken(text.slice(end, rows.start), 0);
  if (!stray) return [];
  const message = "The rows of a COPY start on the next line. Move this below the closing \\.";
  return movedBy(end - start + stray.start, unsupported(message));
}

function unsupported(message: string): ScriptFault[] {
  return [{ kind: "unsupported_statement", offset: 0, message }];
}

function movedBy(distance: number, faults: readonly ScriptFault[]): ScriptFault[] {
  return faults.map((fault) => ({ ...fault, offset: fault.offset + distance }));
}

function ofKind(kind: BuilderErrorKind, faults: readonly Fault[]): ScriptFault[] {
  return faults.slice(0, LIMITS.mistakesPerSource).map((fault) => ({ ...fault, kind }));
}

function errorOf(file: string, text: string, faults: readonly ScriptFault[]): MsdbError {
  return combineErrors(
    faults.map(({ kind, message, offset }) => mistake(kind, message, locate(file, text, offset))),
  );
}
