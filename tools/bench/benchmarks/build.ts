import assert from "node:assert/strict";
import { mkdtempSync, statSync } from "node:fs";
import { join } from "node:path";
import { buildMigrations } from "@msdb/builder";
import { loadModule, parseSync } from "libpg-query";
import { type Files, writeTree } from "../../support/files.ts";
import type { Bench } from "../benchmark.ts";
import { interleave, type Timing, timed } from "../measure.ts";
import { atMost, FLAT, figure, type Section, spread, times } from "../report.ts";
import { generateSchema, planOf } from "../workload.ts";

interface Result {
  sources: number;
  bytes: number;
  parsing: Timing;
  building: Timing;
}

export async function build({ sizes, folder }: Bench): Promise<Section> {
  await loadModule();
  const small = await measure(folder, 1, 3 * sizes.rounds);
  const large = await measure(folder, sizes.schemaCopies, sizes.rounds);
  const overParse = ({ building, parsing }: Result): number => building.median / parsing.median;
  const perSource = ({ building, sources }: Result): number => building.median / sources;
  return {
    title: "Building",
    note:
      "In a running process, after one round to warm up. The bare parse has the texts in memory; " +
      "the build reads the sources and writes to an empty folder.",
    table: [
      ["Sources", "KB", "Bare parse, ms", "Build, ms", "Ratio"],
      ...[small, large].map((result) => [
        figure(result.sources),
        figure(result.bytes / 1_000),
        spread(result.parsing),
        spread(result.building),
        times(overParse(result)),
      ]),
    ],
    targets: [
      atMost(`Building ${small.sources} sources, against the bare parse`, overParse(small), 3),
      atMost(
        `Building, cost per source at ${figure(large.sources)} against ${small.sources}`,
        perSource(large) / perSource(small),
        FLAT,
      ),
    ],
  };
}

async function measure(folder: string, copies: number, rounds: number): Promise<Result> {
  const schemas = Array.from({ length: copies }, (_, index) => generateSchema(`app${index || ""}`));
  const files: Files = Object.assign({}, ...schemas);
  const source = mkdtempSync(join(folder, "sources-"));
  writeTree(source, { ...files, "buildplans.shop.toml": planOf("1.0.0", Object.keys(files)) });
  const texts = Object.values(files).map((text) => text.replace(/<%= (\w+) %>/g, "$1"));
  const bytes = Object.values(files).join("").length;

  const parseAll = (): void => {
    for (const text of texts) assert.ok(parseSync(text).stmts?.length);
  };
  const buildAll = async (): Promise<void> => {
    const destination = mkdtempSync(join(folder, "migrations-"));
    const [built] = (await buildMigrations({ source, destination })).migrations;
    assert.ok(built?.status === "created" && statSync(built.file).size > 0.9 * bytes);
  };
  const trials = [() => timed(parseAll), () => timed(buildAll)] as const;
  await interleave(1, trials);
  const [parsing, building] = await interleave(rounds, trials);
  return { sources: texts.length, bytes, parsing, building };
}
