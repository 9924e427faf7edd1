import assert from "node:assert/strict";
import type { Bench } from "../benchmark.ts";
import { bareQuery, loadPeers } from "../contenders.ts";
import { interleave, type Timing, type Trial, timed, timingOf } from "../measure.ts";
import { atLeast, type Section, spread, times } from "../report.ts";
import { APPLICATION, CONCURRENCY, expectAll } from "../site.ts";

/** A start is over in an instant, so each round takes several. */
const STARTS_PER_ROUND = 5;

export async function idle({ sizes, fleet: shared }: Bench): Promise<Section> {
  const peers = await loadPeers();
  const { site, size, each, timePeer } = await shared();
  const alone: number[] = [];

  const start = (): Promise<number> => {
    const begun = performance.now();
    return site.withFleet(async (fleet) => {
      const opened = performance.now();
      const { total, instances } = await fleet.startApplication(APPLICATION);
      assert.deepEqual([total, instances], [size, []]);
      alone.push(performance.now() - opened);
      return performance.now() - begun;
    });
  };
  const starts: Trial = async () => (await interleave(STARTS_PER_ROUND, [start]))[0].median;
  const verify = async (): Promise<void> => {
    let visited = 0;
    const results = await site.withFleet((fleet) =>
      fleet.migrate({ verify: true, onProgress: ({ type }) => type === "started" && visited++ }),
    );
    expectAll(results, "current", visited);
    assert.equal(visited, size);
  };

  const [withOpening, verifying, bare, ...others] = await interleave(sizes.rounds, [
    starts,
    () => timed(verify),
    () => timed(() => each((url) => bareQuery(url, "TABLE bare_loop"))),
    ...peers.map(
      (peer): Trial =>
        async () =>
          size * (await timePeer(peer, 0)),
    ),
  ]);
  const bestPeer = Math.min(...others.map(({ median }) => median));
  const row = (name: string, timing: Timing): string[] => [
    name,
    spread(timing),
    times(bestPeer / timing.median),
  ];
  const started = timingOf(alone);
  return {
    title: "Nothing to do",
    note:
      `${size} databases that are up to date. \`startApplication\` reads the registry, as the first ` +
      "call on a newly opened fleet in a running process. All the others visit each database, " +
      `${CONCURRENCY} at once.`,
    table: [
      ["Contender", "ms in all", "Speed against the best peer"],
      row("msdb `startApplication`", started),
      row("msdb `openFleet` and `startApplication`", withOpening),
      row("msdb `openFleet` and `migrate --verify`", verifying),
      row("bare `pg` loop", bare),
      ...others.map((timing, index) => row(peers[index]?.name ?? "", timing)),
    ],
    targets: [
      atLeast("Idle start, speed against the best peer", bestPeer / started.median, 100),
      atLeast("The same, with `openFleet`", bestPeer / withOpening.median, 100),
    ],
  };
}
