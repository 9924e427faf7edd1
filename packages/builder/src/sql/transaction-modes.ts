import type { FuncCall, Node, VariableSetStmt } from "libpg-query";
import { allOf, as, findAll, isOff, namesOf, textOf } from "./tree.ts";

/** A change to the mode of a transaction, which PostgreSQL takes only in some places. */
export interface TransactionMode {
  /** Names the statement in messages. */
  what: string;
  /**
   * `first` runs before a transaction's first query. `too_late` would, but is a query itself, or a
   * BEGIN that msdb sends in its own words. `later_read_only` holds for later transactions.
   */
  runs: "first" | "too_late" | "never" | "read_only" | "later_read_only";
}

type Setting = [name: string | undefined, value: string | undefined];

/** PostgreSQL's CURSOR_OPT_HOLD. */
const WITH_HOLD = 0x20;

/** Nothing for a mode that a migration's transaction has anyway: READ COMMITTED and READ WRITE. */
export function modeSetBy(node: Node): TransactionMode | undefined {
  if ("VariableSetStmt" in node) return modeOfSet(node.VariableSetStmt);
  const { options } = as(node, "TransactionStmt") ?? {};
  if (options) {
    const isReadOnly = runsOf(settingsIn(options)) === "read_only";
    return isReadOnly
      ? { what: "BEGIN READ ONLY", runs: "read_only" }
      : { what: "BEGIN with a transaction mode", runs: "too_late" };
  }
  const settings = callsIn(node, /^set_config$/).map(({ args = [] }): Setting => {
    return [textOf(args[0])?.toLowerCase(), textOf(args[1])];
  });
  const runs = runsOf(settings);
  return runs && { what: "This set_config", runs: runs === "first" ? "too_late" : runs };
}

/** Whether a statement other than a setting is undone by the end of its transaction. */
export function endsWithTransaction(node: Node): boolean {
  if ("ConstraintsSetStmt" in node || "LockStmt" in node) return true;
  if ("DeclareCursorStmt" in node) return !((node.DeclareCursorStmt.options ?? 0) & WITH_HOLD);
  const onCommit =
    as(node, "CreateStmt")?.oncommit ?? as(node, "CreateTableAsStmt")?.into?.onCommit;
  if (onCommit === "ONCOMMIT_DROP") return true;
  const { targetList = [], fromClause } = as(node, "SelectStmt") ?? {};
  const isOneValue = targetList.length === 1 && !fromClause;
  return isOneValue && callsIn(node, /^pg_advisory_xact_lock(_shared)?$/).length > 0;
}

function modeOfSet({ kind, name = "", args }: VariableSetStmt): TransactionMode | undefined {
  if (name === "TRANSACTION SNAPSHOT") return { what: "SET TRANSACTION SNAPSHOT", runs: "never" };
  if (kind !== "VAR_SET_MULTI" && kind !== "VAR_SET_VALUE") {
    const isMode = /^transaction_(isolation|read_only|deferrable)$/i.test(name);
    const isReset = kind === "VAR_RESET" || kind === "VAR_SET_DEFAULT";
    return isMode && isReset ? { what: `Resetting ${name}`, runs: "never" } : undefined;
  }
  const prefix = name === "SESSION CHARACTERISTICS" ? "default_" : "";
  const runs = runsOf(
    kind === "VAR_SET_MULTI" ? settingsIn(args, prefix) : [[name.toLowerCase(), textOf(args?.[0])]],
  );
  return runs && { what: `This SET ${name}`, runs };
}

function runsOf(settings: readonly Setting[]): TransactionMode["runs"] | undefined {
  const turnsOn = (setting: string): boolean =>
    settings.some(([name, value]) => name === setting && !isOff(value));
  if (turnsOn("transaction_read_only")) return "read_only";
  if (turnsOn("default_transaction_read_only")) return "later_read_only";
  const needsFreshTransaction = settings.some(
    ([name, value]) =>
      name === "transaction_deferrable" ||
      (name === "transaction_isolation" && value?.toLowerCase() !== "read committed"),
  );
  return needsFreshTransaction ? "first" : undefined;
}

function settingsIn(modes: readonly Node[] | undefined, prefix = ""): Setting[] {
  return allOf(modes, "DefElem").map(({ defname, arg }) => [prefix + defname, textOf(arg)]);
}

function callsIn(node: Node, name: RegExp): FuncCall[] {
  const calls = findAll<FuncCall>(as(node, "SelectStmt")?.targetList, "FuncCall");
  return calls.filter(({ funcname }) => name.test(namesOf(funcname).at(-1) ?? ""));
}
