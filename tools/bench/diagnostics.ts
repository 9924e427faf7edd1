// What the diagnostic trigger adds to a write, beside a trigger that goes through jsonb.
// Usage: tsx tools/bench/diagnostics.ts [admin URL]    (default: MSDB_TEST_URL)
import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import type pg from "pg";
import toml from "toml";
import { inDatabase, withClient } from "../support/sql.ts";
import { median } from "./measure.ts";

const SOURCES = new URL("../../database/", import.meta.url);

const TRIGGERS = {
  none: undefined,
  msdb: "ms_syst_priv.trig_b_iu_set_diagnostic_columns",
  baseline: "public.set_diagnostics_through_jsonb",
};

// In this order: each statement works on the rows that the one before it left.
const WRITES = {
  insert: (rows: number): string =>
    `INSERT INTO orders (id, customer, quantity, total, placed_on)
     SELECT md5(n::text)::uuid, 'customer ' || n, n % 10, n / 100.0, current_date
     FROM generate_series(1, ${rows}) n`,
  "changing update": (): string => "UPDATE orders SET quantity = quantity + 1",
  "no-change update": (): string => "UPDATE orders SET quantity = quantity",
};

// Unlogged and without indexes, so that the disk adds little noise to the differences.
const TABLE = `
  CREATE UNLOGGED TABLE orders (
    id uuid NOT NULL, customer text NOT NULL, note text, quantity integer NOT NULL,
    total numeric NOT NULL, placed_on date NOT NULL,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0
  ) WITH (autovacuum_enabled = false)`;

const BASELINE = `
  CREATE FUNCTION ${TRIGGERS.baseline}() RETURNS trigger LANGUAGE plpgsql AS $$
  DECLARE
    c_diag CONSTANT text[] := '{diag_timestamp_created, diag_role_created, diag_timestamp_modified,
      diag_wallclock_modified, diag_role_modified, diag_row_version, diag_update_count}';
    v_data jsonb := to_jsonb(NEW) - c_diag;
    v_row  jsonb;
  BEGIN
    IF TG_OP = 'INSERT' THEN
      RETURN jsonb_populate_record(NEW, v_data || jsonb_build_object(
        'diag_timestamp_created', now(), 'diag_role_created', session_user,
        'diag_timestamp_modified', now(), 'diag_wallclock_modified', clock_timestamp(),
        'diag_role_modified', session_user, 'diag_row_version', 1, 'diag_update_count', 0));
    END IF;
    v_row := to_jsonb(OLD);
    IF v_data <> v_row - c_diag THEN
      v_row := v_row || v_data || jsonb_build_object(
        'diag_timestamp_modified', now(), 'diag_wallclock_modified', clock_timestamp(),
        'diag_role_modified', session_user, 'diag_row_version', OLD.diag_row_version + 1);
    END IF;
    RETURN jsonb_populate_record(
      NEW, v_row || jsonb_build_object('diag_update_count', OLD.diag_update_count + 1));
  END $$`;

type Trigger = keyof typeof TRIGGERS;

export interface DiagnosticsResult {
  write: string;
  /** Median milliseconds for the whole statement. */
  medianMs: Record<Trigger, number>;
  /** The time that msdb's trigger adds, as a share of the time that the baseline adds. */
  overheadRatio: number;
}

/** Measures in a database of its own, which it creates and drops. */
export async function benchmarkDiagnostics(
  adminUrl: string,
  { rows = 100_000, rounds = 7 }: { rows?: number; rounds?: number } = {},
): Promise<DiagnosticsResult[]> {
  const database = `msdb_bench_${randomBytes(4).toString("hex")}`;
  const url = inDatabase(adminUrl, database);
  return withClient(adminUrl, async (admin) => {
    await admin.query(`CREATE DATABASE ${database}`);
    try {
      return await withClient(url, async (client) => {
        await installCore(client);
        await client.query(BASELINE);
        return measure(client, rows, rounds);
      });
    } finally {
      await admin.query(`DROP DATABASE ${database}`);
    }
  });
}

async function measure(
  client: pg.Client,
  rows: number,
  rounds: number,
): Promise<DiagnosticsResult[]> {
  const triggers = Object.keys(TRIGGERS) as Trigger[];
  const samples: { write: string; trigger: Trigger; ms: number }[] = [];
  for (let round = 0; round < rounds; round++) {
    // Each round starts with another variant, so that drift in the machine hits all alike.
    const first = round % triggers.length;
    for (const trigger of [...triggers.slice(first), ...triggers.slice(0, first)]) {
      await createTable(client, TRIGGERS[trigger]);
      for (const [write, statement] of Object.entries(WRITES)) {
        const start = performance.now();
        await client.query(statement(rows));
        samples.push({ write, trigger, ms: performance.now() - start });
      }
    }
  }
  return Object.keys(WRITES).map((write) => {
    const time = (trigger: Trigger): number =>
      median(samples.filter((s) => s.write === write && s.trigger === trigger).map((s) => s.ms));
    const [none, msdb, baseline] = [time("none"), time("msdb"), time("baseline")];
    const overheadRatio = (msdb - none) / (baseline - none);
    return { write, medianMs: { none, msdb, baseline }, overheadRatio };
  });
}

async function createTable(client: pg.Client, trigger: string | undefined): Promise<void> {
  await client.query(`DROP TABLE IF EXISTS orders; ${TABLE}`);
  if (!trigger) return;
  await client.query(
    `CREATE TRIGGER diagnostics BEFORE INSERT OR UPDATE ON orders
     FOR EACH ROW EXECUTE FUNCTION ${trigger}()`,
  );
}

async function installCore(client: pg.Client): Promise<void> {
  const read = (file: string): Promise<string> => readFile(new URL(file, SOURCES), "utf8");
  const plans = toml.parse(await read("components/core/subplans.core.toml")) as {
    build_plan: { load_files: string[] }[];
  };
  for (const file of plans.build_plan.flatMap((plan) => plan.load_files)) {
    await client.query((await read(file)).replaceAll("<%= ms_owner %>", "CURRENT_USER"));
  }
}

if (import.meta.url === pathToFileURL(process.argv[1] ?? "").href) {
  const url = process.argv[2] ?? process.env.MSDB_TEST_URL;
  if (!url) throw new Error("Name a server: pass its admin URL, or set MSDB_TEST_URL.");
  console.table(
    (await benchmarkDiagnostics(url)).map(({ write, medianMs, overheadRatio }) => ({
      write,
      "no trigger (ms)": Math.round(medianMs.none),
      "msdb (ms)": Math.round(medianMs.msdb),
      "jsonb baseline (ms)": Math.round(medianMs.baseline),
      "overhead, msdb / baseline": Number(overheadRatio.toFixed(2)),
    })),
  );
}
