import assert from "node:assert/strict";
import type { ProbeResult } from "../bench-probe.ts";
import type { Bench } from "../benchmark.ts";
import { probe } from "../bundle.ts";
import { type Timing, timingOf } from "../measure.ts";
import { atMost, FLAT, figure, type Section, spread } from "../report.ts";
import { type Site, withSite } from "../site.ts";
import { generateSchema } from "../workload.ts";

interface Start {
  rows: number;
  alone: Timing;
  withOpening: Timing;
  peakMb: number;
}

/** Copies the rows of the instance `model`, without triggers, until there are `$1` instances. */
const COPY_ROWS = `
  WITH model AS (SELECT * FROM ms_syst_data.syst_instances WHERE internal_name = 'model'),
  copies AS (
    INSERT INTO ms_syst_data.syst_instances (internal_name, display_name, application_id,
      instance_type_id, instance_state_id, owner_id, dbserver_name)
    SELECT 'copy_' || n, 'copy_' || n, application_id, instance_type_id, instance_state_id,
      owner_id, dbserver_name
    FROM model, generate_series((SELECT count(*) + 1 FROM ms_syst_data.syst_instances), $1) n
    RETURNING id, internal_name
  ), contexts AS (
    INSERT INTO ms_syst_data.syst_instance_contexts
      (instance_id, application_context_id, start_context, db_pool_size)
    SELECT copies.id, application_context_id, start_context, db_pool_size
    FROM copies, ms_syst_data.syst_instance_contexts WHERE instance_id = (SELECT id FROM model)
  )
  INSERT INTO ms_appl_data.datastores
    (instance_id, database_name, roles, contexts_digest, secret_fingerprint, history_digest)
  SELECT id, replace(database_name, 'model', internal_name),
    replace(roles::text, 'model', internal_name)::jsonb,
    contexts_digest, secret_fingerprint, history_digest
  FROM copies, ms_appl_data.datastores WHERE instance_id = (SELECT id FROM model)`;

export function growRegistry(site: Site, rows: number): Promise<void> {
  return site.asSuperuser("msdb_registry", async (client) => {
    await client.query("SET session_replication_role = replica");
    await client.query(COPY_ROWS, [rows]);
    await client.query("VACUUM ANALYZE");
  });
}

export function registry({ sizes, folder }: Bench): Promise<Section> {
  return withSite(folder, async (site) => {
    await site.release(generateSchema());
    await site.withFleet((fleet) => fleet.provision({ name: "model" }));
    const starts: Start[] = [];
    for (const rows of sizes.registryRows) {
      await growRegistry(site, rows);
      starts.push(await measureStart(site, rows, 2 * sizes.rounds - 1));
    }
    const [smaller, largest] = starts.slice(-2) as [Start, Start];
    const perRow = ({ alone, rows }: Start): number => alone.median / rows;
    const at = `at ${figure(largest.rows)} rows`;
    return {
      title: "An idle start with a large registry",
      note: "Each start is a new process. The rows are copies of one instance's, made by SQL.",
      table: [
        ["Registry rows", "`startApplication`, ms", "With `openFleet`, ms", "Peak resident MB"],
        ...starts.map(({ rows, alone, withOpening, peakMb }) => [
          figure(rows),
          spread(alone),
          spread(withOpening),
          figure(peakMb),
        ]),
      ],
      targets: [
        atMost(
          `Idle start, cost per row ${at} against ${figure(smaller.rows)}`,
          perRow(largest) / perRow(smaller),
          FLAT,
        ),
        atMost(`Idle start, peak memory ${at}`, largest.peakMb, 300, " MB"),
      ],
    };
  });
}

async function measureStart(site: Site, rows: number, rounds: number): Promise<Start> {
  const runs: ProbeResult[] = [];
  while (runs.length < rounds) runs.push(await probe({ fleet: site.options() }));
  for (const { instances, visited } of runs) assert.deepEqual([instances, visited], [rows, 0]);
  return {
    rows,
    alone: timingOf(runs.map(({ callMs }) => callMs)),
    withOpening: timingOf(runs.map(({ openMs, callMs }) => openMs + callMs)),
    peakMb: Math.max(...runs.map(({ peakMb }) => peakMb)),
  };
}
