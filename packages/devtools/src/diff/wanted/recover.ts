import type { AlterTableType, Node } from "libpg-query";
import { parseOne, partsOf } from "../../scaffold/sql/parse.ts";
import { compacted, mentions, splitAtCommas, wordsOf } from "../sql-text.ts";
import { type Listing, missingFrom, type Step, stepsOf } from "./steps.ts";

export interface Failure {
  index: number;
  sqlstate: string;
  reason: string;
}

const EXISTS_ALREADY = ["42701", "42710", "42P07", "42P16"];
const DOES_NOT_EXIST = ["42703", "42704", "42P01"];
/** Also a missing function, schema, enum value, and unique key for a foreign key. */
const NEEDS_SOMETHING = [...DOES_NOT_EXIST, "42883", "3F000", "22P02", "42830"];

const ALTER_TABLE =
  /^ALTER TABLE (?:IF EXISTS )?(?:ONLY )?(?:"(?:[^"]|"")*"|\S+)(?: \. (?:"(?:[^"]|"")*"|\S+))* /i;

/**
 * Today's sources were not written to run in the order of history: an edited table may refer to a
 * newer table, or already have what a later ALTER adds. This finds an order in which they run.
 */
export class Recovery {
  readonly steps: Step[];
  /** ALTER statements that were left out, because an earlier source has done their work. */
  readonly superseded: Step[] = [];
  readonly #tried = new Map<Step, Set<Step>>();
  readonly #putBack = new Set<Listing>();

  constructor(listings: readonly Listing[]) {
    this.steps = listings.flatMap((listing) => stepsOf(listing));
  }

  /** Changes the steps from the failed one on. Returns false when the failure is a real mistake. */
  recover(failure: Failure): boolean {
    const { index } = failure;
    const step = this.steps[index] as Step;
    if (this.#hasRun(step, index)) return this.#replace(index, []);
    if (step.listing.isListedAgain && !this.#putBack.has(step.listing)) {
      // Today's view could not replace the released view if its columns are in another order.
      const hasView = step.listing.statements.some(({ sql }) => "ViewStmt" in (nodeOf(sql) ?? {}));
      const needsSomething = NEEDS_SOMETHING.includes(failure.sqlstate);
      if (hasView && needsSomething && this.#pullProvider(step, failure)) return true;
      return this.#useReleasedText(step.listing);
    }
    if (this.#isSuperseded(step, failure.sqlstate)) return this.#leaveOut(step, index);
    if (NEEDS_SOMETHING.includes(failure.sqlstate) && this.#pullProvider(step, failure))
      return true;
    return step.listing.isListedAgain && this.#replace(index, []);
  }

  #replace(index: number, steps: readonly Step[]): true {
    this.steps.splice(index, 1, ...steps);
    return true;
  }

  /** Whether an earlier listing of the same source has run this statement. */
  #hasRun({ listing, statement }: Step, index: number): boolean {
    return this.steps
      .slice(0, index)
      .some(
        (other) =>
          other.listing !== listing &&
          other.listing.identity === listing.identity &&
          other.statement.sql === statement.sql,
      );
  }

  /** The later listing brings today's text, as it does in the migrations. */
  #useReleasedText(listing: Listing): true {
    this.#putBack.add(listing);
    if (listing.isDraft || !listing.plan.transaction) return true;
    const start = this.steps.findIndex((step) => step.listing === listing);
    const length = this.steps.slice(start).findIndex((step) => step.listing !== listing);
    const count = length < 0 ? this.steps.length - start : length;
    if (count < listing.statements.length) return true;
    this.steps.splice(start, count, ...stepsOf(listing, listing.released));
    return true;
  }

  /** An old ALTER or backfill that finds its work done, or its column gone. */
  #isSuperseded({ listing, statement }: Step, sqlstate: string): boolean {
    const original = listing.statements.filter(
      ({ line, column }) => line === statement.line && column === statement.column,
    );
    if (!listing.isDraft && missingFrom(listing.released, original).length > 0) return false;
    const isData = statement.kind === "backfill" || statement.kind === "script";
    if (isData && !listing.isDraft)
      return DOES_NOT_EXIST.includes(sqlstate) && sqlstate !== "42P01";
    const node = nodeOf(statement.sql);
    if (!node) return false;
    const has = (...types: AlterTableType[]): boolean =>
      commandsOf(node).some(({ subtype }) => subtype && types.includes(subtype));
    if (EXISTS_ALREADY.includes(sqlstate)) {
      return has("AT_AddColumn", "AT_AddConstraint") || "AlterEnumStmt" in node;
    }
    if (!DOES_NOT_EXIST.includes(sqlstate)) return false;
    if ("RenameStmt" in node) return true;
    const isBackfill = !listing.isDraft && ("UpdateStmt" in node || "DeleteStmt" in node);
    return sqlstate !== "42P01" && (isBackfill || has("AT_DropColumn", "AT_DropConstraint"));
  }

  /** An ALTER TABLE of several commands is taken apart first, so that the other commands run. */
  #leaveOut(step: Step, index: number): true {
    const sql = compacted(step.statement.sql);
    const opening = ALTER_TABLE.exec(sql)?.[0];
    const [first, ...others] = splitAtCommas(step.statement.sql.replace(/;$/, ""));
    if (opening === undefined || others.length === 0) {
      this.superseded.push(step);
      return this.#replace(index, []);
    }
    const commands = [first, ...others.map((command) => opening + command)];
    const statements = commands.map((command) => ({ ...step.statement, sql: `${command}\n;` }));
    return this.#replace(index, stepsOf(step.listing, statements));
  }

  /** Moves a later source ahead, as far as the statement that makes what the server has missed. */
  #pullProvider(step: Step, { index, reason }: Failure): boolean {
    const tried = this.#tried.get(step) ?? new Set();
    this.#tried.set(step, tried);
    const [missed, named] = [wordsOf(reason), wordsOf(step.statement.sql)];
    const at = this.steps.findIndex(
      (other, position) =>
        position > index &&
        other.listing.identity !== step.listing.identity &&
        !tried.has(other) &&
        namesMadeBy(other.statement.sql).some(
          ({ name, table }) => mentions(missed, name) && mentions(named, table ?? ""),
        ),
    );
    const provider = this.steps[at];
    if (!provider) return false;
    tried.add(provider);
    const between = this.steps.slice(index, at + 1);
    const moved = between.filter(({ listing }) => listing === provider.listing);
    const passed = between.filter(({ listing }) => listing !== provider.listing);
    for (const [offset, each] of [...moved, ...passed].entries()) this.steps[index + offset] = each;
    return true;
  }
}

function nodeOf(sql: string): Node | undefined {
  const parsed = /^(CREATE|ALTER|UPDATE|DELETE)\b/i.test(sql) ? parseOne(sql) : undefined;
  return parsed && "node" in parsed ? parsed.node : undefined;
}

function commandsOf(node: Node): Array<{ subtype?: AlterTableType; def?: Node }> {
  const commands = "AlterTableStmt" in node ? (node.AlterTableStmt.cmds ?? []) : [];
  return commands.flatMap((command) => ("AlterTableCmd" in command ? command.AlterTableCmd : []));
}

/** The bare names by which an error would ask for what the statement makes. */
function namesMadeBy(sql: string): Array<{ name: string; table?: string }> {
  const node = nodeOf(sql);
  if (!node) return [];
  if ("AlterTableStmt" in node) {
    const table = node.AlterTableStmt.relation?.relname ?? "";
    return commandsOf(node).flatMap(({ subtype, def }) => {
      if (subtype === "AT_AddConstraint") return { name: table };
      const isColumn = subtype === "AT_AddColumn" && def && "ColumnDef" in def;
      return isColumn ? { name: def.ColumnDef.colname ?? "", table } : [];
    });
  }
  const name = nameMadeBy(node);
  return name === undefined ? [] : [{ name }];
}

function nameMadeBy(node: Node): string | undefined {
  if ("CreateStmt" in node) return node.CreateStmt.relation?.relname;
  if ("ViewStmt" in node) return node.ViewStmt.view?.relname;
  if ("CreateTableAsStmt" in node) return node.CreateTableAsStmt.into?.rel?.relname;
  if ("CreateSeqStmt" in node) return node.CreateSeqStmt.sequence?.relname;
  if ("CompositeTypeStmt" in node) return node.CompositeTypeStmt.typevar?.relname;
  if ("CreateSchemaStmt" in node) return node.CreateSchemaStmt.schemaname;
  if ("CreateFunctionStmt" in node) return partsOf(node.CreateFunctionStmt.funcname).at(-1);
  if ("CreateEnumStmt" in node) return partsOf(node.CreateEnumStmt.typeName).at(-1);
  if ("CreateRangeStmt" in node) return partsOf(node.CreateRangeStmt.typeName).at(-1);
  if ("CreateDomainStmt" in node) return partsOf(node.CreateDomainStmt.domainname).at(-1);
  if ("DefineStmt" in node) return partsOf(node.DefineStmt.defnames).at(-1);
  if ("AlterEnumStmt" in node) return node.AlterEnumStmt.newVal;
  if ("RenameStmt" in node) return node.RenameStmt.newname;
  if ("IndexStmt" in node && node.IndexStmt.unique) return node.IndexStmt.relation?.relname;
  // An extension makes names that its statement does not show, so it answers to any.
  return "CreateExtensionStmt" in node ? "" : undefined;
}
