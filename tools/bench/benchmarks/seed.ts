import assert from "node:assert/strict";
import { column } from "../../support/sql.ts";
import type { ProbeResult } from "../bench-probe.ts";
import type { Bench } from "../benchmark.ts";
import { probe } from "../bundle.ts";
import { atMost, FLAT, figure, type Section } from "../report.ts";
import { APPLICATION, create, type Site, tenants, withSite } from "../site.ts";

const ROW_BYTES = 200;

interface Result {
  megabytes: number;
  building: ProbeResult;
  applying: ProbeResult;
}

export async function seed({ sizes, folder }: Bench): Promise<Section> {
  const small = await withSite(folder, (site) => measure(site, sizes.seedMegabytes / 5));
  const large = await withSite(folder, (site) => measure(site, sizes.seedMegabytes));
  const growth = (step: "building" | "applying", cost: "callMs" | "peakMb"): number =>
    large[step][cost] / large.megabytes / (small[step][cost] / small.megabytes);
  const against = `per MB at ${large.megabytes} MB against ${small.megabytes}`;
  return {
    title: "A large seed",
    note: `One source of single-row \`INSERT\`s, ${ROW_BYTES} bytes each. Each step is a new process.`,
    table: [
      ["Source, MB", "Build, ms", "Build, peak MB", "Apply, ms", "Apply, peak MB"],
      ...[small, large].map(({ megabytes, building, applying }) => [
        megabytes,
        ...[building, applying].flatMap(({ callMs, peakMb }) => [figure(callMs), figure(peakMb)]),
      ]),
    ],
    targets: (["building", "applying"] as const).flatMap((step) => [
      atMost(`A seed, time of ${step} ${against}`, growth(step, "callMs"), FLAT),
      atMost(`A seed, memory of ${step} ${against}`, growth(step, "peakMb"), FLAT),
    ]),
  };
}

async function measure(site: Site, megabytes: number): Promise<Result> {
  await site.release("CREATE TABLE notes (id integer, body text);");
  await site.withFleet((fleet) => create(fleet, tenants("seeded", 1, "one")));
  const rows = (megabytes * 1e6) / ROW_BYTES;
  const insert = (_: unknown, id: number): string =>
    `${`INSERT INTO notes VALUES (${id}, '`.padEnd(ROW_BYTES - 4, "text ")}');\n`;
  site.plan(Array.from({ length: rows }, insert).join(""));

  const building = await probe({ fleet: site.options(), build: site.paths });
  const applying = await probe({ fleet: site.options(), migrate: { options: {}, count: 1 } });
  const counted = await site.asSuperuser(`${APPLICATION}_seeded_0`, (client) =>
    column(client, "SELECT count(*)::int FROM notes"),
  );
  assert.deepEqual(counted, [rows]);
  return { megabytes, building, applying };
}
