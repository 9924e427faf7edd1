import { as, isOn } from "../../sql/tree.ts";
import { nameOf, type Rule } from "../rule.ts";

export const blockingIndex: Rule = {
  name: "blocking-index",
  check({ node, isNew }) {
    const index = as(node, "IndexStmt");
    // ON ONLY builds nothing: it is the first step of indexing a partitioned table safely.
    if (index?.relation?.inh && !index.concurrent && !isNew(index.relation)) {
      const message = `Building this index blocks writes to ${nameOf(index.relation)} until it is done.`;
      return [{ message, remedy: remedyFor("CREATE INDEX") }];
    }
    const reindex = as(node, "ReindexStmt");
    if (!reindex || isOn(reindex.params, "concurrently") || isNew(reindex.relation)) return [];
    const message = "REINDEX blocks writes and most reads until it is done.";
    return [{ message, remedy: remedyFor("REINDEX …") }];
  },
};

function remedyFor(command: string): string {
  return `Use ${command} CONCURRENTLY, in a build plan of its own with transaction = false.`;
}
