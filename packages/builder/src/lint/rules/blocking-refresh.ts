import { as } from "../../sql/tree.ts";
import { REFRESH_CONCURRENTLY } from "../remedies.ts";
import { isLive, type Rule } from "../rule.ts";
import { nameOf } from "../schema/names.ts";

export const blockingRefresh: Rule = {
  name: "blocking-refresh",
  check({ node, schema }) {
    const { relation, concurrent, skipData } = as(node, "RefreshMatViewStmt") ?? {};
    if (!relation || concurrent || !isLive(schema, relation)) return [];
    // Nobody can read a view that was never filled, and it has no concurrent refresh.
    if (schema.find("relation", relation)?.isEmpty) return [];
    const until = skipData ? "it is refreshed with data" : "the transaction ends";
    const message = `This refresh blocks reads of ${nameOf(relation)} until ${until}.`;
    return [{ message, remedy: REFRESH_CONCURRENTLY }];
  },
};
