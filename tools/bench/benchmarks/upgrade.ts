import assert from "node:assert/strict";
import { upgradeDatastores } from "@msdb/datastore";
import { writeTree } from "../../support/files.ts";
import { column, withClient } from "../../support/sql.ts";
import type { Bench } from "../benchmark.ts";
import { bareQuery, checkedQuery, loadPeers } from "../contenders.ts";
import { interleave, type Trial } from "../measure.ts";
import { atMost, type Section, spread, times } from "../report.ts";
import { CONCURRENCY, expectAll } from "../site.ts";

const ADDED_COLUMNS = `SELECT attname FROM pg_attribute
  WHERE attrelid = 'app.table_1'::regclass AND attname ~ '^added_' ORDER BY attnum`;

/** The peers are slow and far behind, while the others differ by less than one round from the next. */
const PEERS_EVERY = 4;

export async function upgrade({ sizes, fleet }: Bench): Promise<Section> {
  const peers = await loadPeers();
  const { site, size, datastores, each, timePeer, folderOf } = await fleet();
  const added: string[] = [];
  const smallMigration = (): string => {
    added.push(`added_${added.length}`);
    return `ALTER TABLE app.table_1 ADD COLUMN ${added.at(-1)} text;`;
  };

  const loop =
    (query: typeof bareQuery): Trial =>
    () => {
      const sql = `${smallMigration()} INSERT INTO bare_loop VALUES (${added.length})`;
      return site.timePerDatabase(size, () => each((url) => query(url, sql)));
    };

  const withoutRegistry: Trial = async () => {
    await site.release(smallMigration());
    const options = { migrations: site.paths.destination, concurrency: CONCURRENCY };
    const time = await site.timePerDatabase(size, async () => {
      expectAll(await upgradeDatastores(datastores, options), "migrated", size);
    });
    // The registry catches up outside of any timed run.
    expectAll(await site.withFleet((opened) => opened.migrate()), "current", size);
    return time;
  };

  const rounds = PEERS_EVERY * (sizes.rounds - 1) + 1;
  const [bare, checked, alone, msdb, ...others] = await interleave(rounds, [
    loop(bareQuery),
    loop(checkedQuery),
    withoutRegistry,
    () => site.timeMigration(smallMigration(), size),
    ...peers.map(
      (peer): Trial =>
        async (round) => {
          if (round % PEERS_EVERY !== 0) return undefined;
          writeTree(folderOf(peer), peer.file(round + 1, smallMigration()));
          return timePeer(peer, 1);
        },
    ),
  ]);
  await each(async (url) => {
    assert.deepEqual(await withClient(url, (client) => column(client, ADDED_COLUMNS)), added);
  });

  const names = [
    "bare `pg` loop",
    "the same, with a lock and a read of the ledger",
    "msdb without a registry (`upgradeDatastores`)",
    "msdb",
    ...peers.map(({ name }) => name),
  ];
  const bestPeer = Math.min(...others.map(({ median }) => median));
  return {
    title: "One small migration",
    note:
      `One \`ADD COLUMN\` on ${size} databases, ${CONCURRENCY} at once, in ${rounds} rounds; ` +
      `the peers join one in ${PEERS_EVERY}. The bare loop connects, ` +
      "makes one round trip and closes. msdb's time includes opening the fleet, checking the " +
      "900 KB first migration and updating the registry; the peers' folders hold only the small ones.",
    table: [
      ["Contender", "ms per database", "Against the bare loop"],
      ...[bare, checked, alone, msdb, ...others].map((timing, index) => [
        names[index] ?? "",
        spread(timing),
        times(timing.median / bare.median),
      ]),
    ],
    targets: [atMost("One small migration, against the best peer", msdb.median / bestPeer, 1)],
  };
}
