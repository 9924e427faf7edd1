import type { IndexStmt, ReindexStmt } from "libpg-query";
import { as, isOn } from "../../sql/tree.ts";
import { concurrently } from "../remedies.ts";
import { isLive, type Problem, type Rule, type Subject } from "../rule.ts";
import { occupantOf } from "../schema/creation.ts";
import { droppedBy, nameOf } from "../schema/names.ts";
import type { Name } from "../schema/objects.ts";
import type { Schema } from "../schema/schema.ts";

const INDEX_EACH_PARTITION =
  "Create the index ON ONLY the partitioned table. Then build the same index on each partition, " +
  "concurrently, and join each with ALTER INDEX … ATTACH PARTITION.";

export const blockingIndex: Rule = {
  name: "blocking-index",
  check(subject) {
    const { node, schema } = subject;
    if ("IndexStmt" in node) return problemsOfBuild(node.IndexStmt, schema);
    if ("ReindexStmt" in node) return problemsOfReindex(node.ReindexStmt, schema);
    return problemsOfDrop(subject);
  },
};

function problemsOfBuild(index: IndexStmt, schema: Schema): Problem[] {
  const { relation, concurrent, if_not_exists } = index;
  const isPartitioned = schema.find("relation", relation)?.isPartitioned;
  if (isPartitioned && concurrent) {
    const message = `${nameOf(relation)} is partitioned, so PostgreSQL refuses to index it concurrently.`;
    return [{ message, remedy: INDEX_EACH_PARTITION }];
  }
  // ON ONLY builds nothing: it is the first step of indexing a partitioned table safely.
  if (!relation?.inh || concurrent || !isLive(schema, relation)) return [];
  const existing = occupantOf(schema, { IndexStmt: index });
  if (if_not_exists && existing && !existing.mayBeGone) return [];
  return [
    {
      message: `Building this index blocks writes to ${nameOf(relation)} until it is done.`,
      remedy: isPartitioned ? INDEX_EACH_PARTITION : concurrently("CREATE INDEX"),
      scans: relation,
    },
  ];
}

function problemsOfReindex({ params, relation }: ReindexStmt, schema: Schema): Problem[] {
  const table = schema.find("index", relation)?.table ?? schema.find("relation", relation);
  if (isOn(params, "concurrently") || schema.isNew(table)) return [];
  const message = "REINDEX blocks writes and most reads until it is done.";
  return [{ message, remedy: concurrently("REINDEX …") }];
}

function problemsOfDrop({ node, schema }: Subject): Problem[] {
  const { concurrent, missing_ok } = as(node, "DropStmt") ?? {};
  return droppedBy(node).flatMap((target) => {
    if (target.kind !== "index") return [];
    const index = schema.find("index", target);
    if (index?.table.isPartitioned) {
      // The plain form is the only form, so it is no finding.
      const message = `${nameOf(target)} is partitioned, so PostgreSQL refuses to drop it concurrently.`;
      return concurrent ? { message, remedy: "Use a plain DROP INDEX." } : [];
    }
    if (concurrent || schema.isNew(index)) return [];
    if (missing_ok && schema.lacks("index", target) && !mayBeUnnamed(target, schema)) return [];
    return {
      message: `Dropping the index ${nameOf(target)} blocks reads and writes of its table until the transaction ends.`,
      remedy: concurrently("DROP INDEX"),
      at: target.relname,
    };
  });
}

/** PostgreSQL names an index after its table and expressions, in more ways than lint follows. */
function mayBeUnnamed({ relname = "" }: Name, schema: Schema): boolean {
  return schema.all("index").some(({ table, definition }) => {
    const isUnnamed = definition !== undefined && !as(definition, "IndexStmt")?.idxname;
    return isUnnamed && relname.startsWith(`${table.name}_`) && /_idx\d*$/.test(relname);
  });
}
