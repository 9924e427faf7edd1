import { as } from "../../sql/tree.ts";
import { concurrently } from "../remedies.ts";
import { commandsOnLiveTable, isLive, type Rule } from "../rule.ts";

const HAS_DEFAULT =
  "A table with a default partition has no concurrent form of DETACH. Use the plain form, last " +
  "in its migration, below the comment -- msdb:ignore blocking-detach";

export const blockingDetach: Rule = {
  name: "blocking-detach",
  check: (subject) =>
    commandsOnLiveTable(subject).flatMap(({ subtype, def, table, known }) => {
      const { schema } = subject;
      const { name, concurrent } = as(def, "PartitionCmd") ?? {};
      if (subtype !== "AT_DetachPartition" || !isLive(schema, name)) return [];
      const hasDefault = schema.partitionsOf(known).some((each) => each.isDefaultPartition);
      if (concurrent && !hasDefault) return [];
      return {
        message: concurrent
          ? `${table} has a default partition, so PostgreSQL refuses to detach concurrently.`
          : `Detaching a partition blocks reads and writes of all of ${table} until the transaction ends.`,
        remedy: hasDefault ? HAS_DEFAULT : concurrently("DETACH PARTITION …"),
      };
    }),
};
