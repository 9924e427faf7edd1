import type { Bench } from "../benchmark.ts";
import { benchmarkDiagnostics } from "../diagnostics.ts";
import { atMost, figure, type Section, times } from "../report.ts";
import { withSite } from "../site.ts";

export async function trigger({ sizes, folder }: Bench): Promise<Section> {
  const { diagnosticRows: rows, rounds } = sizes;
  const results = await withSite(folder, ({ server }) =>
    benchmarkDiagnostics(server.adminUrl, { rows, rounds }),
  );
  return {
    title: "The diagnostics trigger",
    note: `One statement on ${figure(rows)} rows, in ms, beside a trigger that goes through jsonb.`,
    table: [
      ["Write", "No trigger", "msdb", "Through jsonb", "Added time, against jsonb"],
      ...results.map(({ write, medianMs: { none, msdb, baseline }, overheadRatio }) => [
        write,
        ...[none, msdb, baseline].map(figure),
        times(overheadRatio),
      ]),
    ],
    targets: results.map(({ write, overheadRatio }) =>
      atMost(`Time that the trigger adds, against jsonb: ${write}`, overheadRatio, 0.5),
    ),
  };
}
