import assert from "node:assert/strict";
import { column } from "../../support/sql.ts";
import type { Bench } from "../benchmark.ts";
import { probe } from "../bundle.ts";
import { atMost, FLAT, figure, type Section } from "../report.ts";
import { APPLICATION, type Site, withSite } from "../site.ts";

const ROW_BYTES = 1_024;

interface Result {
  megabytes: number;
  pausedMs: number;
  peakMb: number;
}

export function moves({ sizes, folder }: Bench): Promise<Section> {
  return withSite(folder, (from) =>
    withSite(folder, async (to) => {
      await from.release("CREATE TABLE notes (id integer PRIMARY KEY, body text);");
      const results: Result[] = [];
      for (const megabytes of sizes.movedMegabytes)
        results.push(await measure(from, to, megabytes));
      const [middle, large] = results.slice(-2) as [Result, Result];
      return {
        title: "Moves",
        note: `One table with a primary key and rows of ${ROW_BYTES} bytes, between two servers on this machine. Each move is a new process.`,
        table: [
          ["Data, MB", "Writes wait, s", "Peak memory of msdb, MB"],
          ...results.map(({ megabytes, pausedMs, peakMb }) => [
            megabytes,
            figure(pausedMs / 1_000),
            figure(peakMb),
          ]),
        ],
        targets: [
          atMost(
            `A move, memory at ${large.megabytes} MB against ${middle.megabytes}`,
            large.peakMb / middle.peakMb,
            FLAT,
          ),
        ],
      };
    }),
  );
}

async function measure(from: Site, to: Site, megabytes: number): Promise<Result> {
  const name = `moved_${megabytes}`;
  const database = `${APPLICATION}_${name}`;
  const rows = megabytes * 1_000;
  const servers = Object.entries({ from, to }).map(([name, { server }]) => ({
    name,
    url: server.adminUrl,
  }));
  const fleet = { ...from.options(), url: undefined, servers };
  await from.withFleet((opened) => opened.provision({ name, server: "from" }), fleet);
  const fill = `INSERT INTO notes SELECT n, repeat(md5(n::text), ${ROW_BYTES / 32}) FROM generate_series(1, ${rows}) n`;
  await from.asSuperuser(database, (client) => client.query(fill));

  const { pausedMs, peakMb } = await probe({ fleet, move: { name, server: "to" } });
  const counted = await to.asSuperuser(database, (client) =>
    column(client, "SELECT count(*)::int FROM notes"),
  );
  assert.deepEqual(counted, [rows]);
  return { megabytes, pausedMs, peakMb };
}
