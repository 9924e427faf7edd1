import type { CopyStmt, Node, ReindexStmt, SelectStmt, TransactionStmt } from "libpg-query";
import { endsWithTransaction, modeSetBy, type TransactionMode } from "./transaction-modes.ts";
import { allOf, as, isOff, isOn, type NodeType, namesOf, optionOf, textOf } from "./tree.ts";

/** How a statement relates to the session and the transaction around it. */
export type Classification = Kind & {
  /** Has no effect once its transaction ends, as SET LOCAL and LOCK TABLE. */
  isLocal?: boolean;
  mode?: TransactionMode;
};

type Kind =
  | { is: "plain" | "copy" | "begin" | "commit" | "savepoint" }
  /** Runs in a transaction, but may commit when it runs outside one. */
  | { is: "may_commit" }
  | { is: "setting"; name?: string; value?: string }
  /** Refuses a transaction block. `what` names the statement in messages. */
  | { is: "index" | "standalone"; what: string }
  /** Transaction control other than a plain BEGIN or COMMIT. */
  | { is: "control"; what: string }
  | { is: "unsupported"; reason: string };

const NEVER_IN_A_TRANSACTION: Partial<Record<NodeType, string>> = {
  CreatedbStmt: "CREATE DATABASE",
  DropdbStmt: "DROP DATABASE",
  CreateTableSpaceStmt: "CREATE TABLESPACE",
  DropTableSpaceStmt: "DROP TABLESPACE",
  AlterSystemStmt: "ALTER SYSTEM",
};

/** These refuse a transaction only for some objects: partitioned tables, or those with a slot. */
const SOMETIMES_IN_A_TRANSACTION: readonly NodeType[] = [
  "CallStmt",
  "ClusterStmt",
  "AlterSubscriptionStmt",
  "DropSubscriptionStmt",
];

export function classify(node: Node): Classification {
  const classification = kindOf(node);
  const mode = modeSetBy(node);
  return {
    ...classification,
    ...(mode && { mode }),
    ...(endsWithTransaction(node) && { isLocal: true }),
  };
}

function kindOf(node: Node): Classification {
  if ("TransactionStmt" in node) return classifyControl(node.TransactionStmt);
  if ("CopyStmt" in node) return classifyCopy(node.CopyStmt);
  if ("ReindexStmt" in node) return classifyReindex(node.ReindexStmt);
  if ("SelectStmt" in node) return classifySelect(node.SelectStmt);
  if ("VariableSetStmt" in node) {
    const { name, args, is_local, kind } = node.VariableSetStmt;
    const isLocal = is_local === true || (kind === "VAR_SET_MULTI" && name === "TRANSACTION");
    return setting(name, textOf(args?.[0]), isLocal);
  }
  if (as(node, "IndexStmt")?.concurrent) return { is: "index", what: "CREATE INDEX CONCURRENTLY" };
  if (as(node, "DiscardStmt")?.target === "DISCARD_ALL") {
    const reason = "DISCARD ALL would release msdb's lock on the database. Remove it.";
    return { is: "unsupported", reason };
  }
  const what = nameIfStandalone(node);
  if (what) return { is: "standalone", what };
  return { is: SOMETIMES_IN_A_TRANSACTION.some((type) => type in node) ? "may_commit" : "plain" };
}

/** The callers of PreventInTransactionBlock in PostgreSQL that the statement alone decides. */
function nameIfStandalone(node: Node): string | undefined {
  if (as(node, "VacuumStmt")?.is_vacuumcmd) return "VACUUM";
  if (as(node, "DropStmt")?.concurrent) return "DROP INDEX CONCURRENTLY";
  if ("ClusterStmt" in node && !node.ClusterStmt.relation) return "CLUSTER";
  if (optionOf(as(node, "AlterDatabaseStmt")?.options, "tablespace")) {
    return "ALTER DATABASE … SET TABLESPACE";
  }
  const commands = allOf(as(node, "AlterTableStmt")?.cmds, "AlterTableCmd");
  if (commands.some(({ def }) => as(def, "PartitionCmd")?.concurrent)) {
    return "DETACH PARTITION CONCURRENTLY";
  }
  if ("CreateSubscriptionStmt" in node) {
    const { options } = node.CreateSubscriptionStmt;
    const isRefused = (name: string): boolean => isOff(textOf(optionOf(options, name)?.arg));
    if (!isRefused("create_slot") && !isRefused("connect")) return "CREATE SUBSCRIPTION";
  }
  if (as(node, "AlterSubscriptionStmt")?.kind === "ALTER_SUBSCRIPTION_REFRESH") {
    return "ALTER SUBSCRIPTION … REFRESH";
  }
  return NEVER_IN_A_TRANSACTION[Object.keys(node)[0] as NodeType];
}

function classifyControl({
  kind = "TRANS_STMT_BEGIN",
  options,
  chain,
}: TransactionStmt): Classification {
  switch (kind) {
    case "TRANS_STMT_SAVEPOINT":
    case "TRANS_STMT_RELEASE":
    case "TRANS_STMT_ROLLBACK_TO":
      return { is: "savepoint" };
    case "TRANS_STMT_BEGIN":
    case "TRANS_STMT_START":
      return options ? { is: "control", what: "BEGIN with a transaction mode" } : { is: "begin" };
    case "TRANS_STMT_COMMIT":
      return chain ? { is: "control", what: "COMMIT AND CHAIN" } : { is: "commit" };
    default:
      return { is: "control", what: kind.replace("TRANS_STMT_", "").replace("_", " ") };
  }
}

function classifyCopy({ filename, is_from, options }: CopyStmt): Classification {
  if (filename !== undefined) return { is: "plain" };
  if (!is_from) {
    return { is: "unsupported", reason: "Nothing reads the output of COPY TO stdout. Remove it." };
  }
  const encoding = textOf(optionOf(options, "encoding")?.arg) ?? "utf8";
  if (textOf(optionOf(options, "format")?.arg) === "binary" || !/^utf-?8$/i.test(encoding)) {
    const reason =
      "The rows of a COPY are sent as UTF-8 text. Remove the option that says otherwise.";
    return { is: "unsupported", reason };
  }
  return { is: "copy" };
}

function classifyReindex({ kind, params }: ReindexStmt): Classification {
  if (isOn(params, "concurrently")) return { is: "index", what: "REINDEX CONCURRENTLY" };
  if (kind === "REINDEX_OBJECT_INDEX" || kind === "REINDEX_OBJECT_TABLE")
    return { is: "may_commit" };
  return { is: "standalone", what: `REINDEX ${kind?.replace("REINDEX_OBJECT_", "")}` };
}

function classifySelect(select: SelectStmt): Classification {
  const calls = allOf(select.targetList, "ResTarget").map(({ val }) => as(val, "FuncCall"));
  const onlySets = calls.every((call) => {
    const name = namesOf(call?.funcname).join(".");
    return name === "set_config" || name === "pg_catalog.set_config";
  });
  if (!calls[0] || !onlySets || select.fromClause || select.intoClause || select.withClause) {
    return { is: "plain" };
  }
  const [name, value, isLocal] = calls.length === 1 ? (calls[0].args ?? []).map(textOf) : [];
  return setting(name, value, isLocal === "true");
}

function setting(
  given: string | undefined,
  value: string | undefined,
  isLocal: boolean,
): Classification {
  const name = given?.toLowerCase();
  if (name !== "standard_conforming_strings" || !isOff(value)) {
    return { is: "setting", name, value, isLocal };
  }
  const reason =
    "With standard_conforming_strings off, the server would read later strings differently " +
    "from the build. Remove this line, and write strings that have escapes as E'…'.";
  return { is: "unsupported", reason };
}
