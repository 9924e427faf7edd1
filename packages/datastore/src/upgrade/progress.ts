import { createHash } from "node:crypto";
import type { MsdbError } from "@msdb/errors";
import {
  formatVersion,
  quoteIdentifier,
  quoteLiteral,
  type Section,
  type Statement,
} from "@msdb/migration";
import { queryAll } from "@msdb/postgres";
import { DatastoreError } from "../errors.ts";
import { contextOf, type Job } from "./job.ts";
import type { SettingChanges } from "./session-settings.ts";

/** Statements of a non-transactional migration that take effect together. */
export interface Unit {
  section: Section;
  statements: [Statement, ...Statement[]];
  /** Counts from 1. Settings have no step: they leave no record, and a rerun repeats them. */
  step?: number;
}

export interface ProgressRow {
  step: number;
  checksum: string;
  done: boolean;
  /** For a step that is not done: the indexes and half-detached partitions from before it. */
  existing: number[] | null;
  /** For a step that is not done: its SQL, unbound. */
  statement: string | null;
  /** For a step that is done: the settings of the session that it changed. */
  settings: SettingChanges | null;
}

export function unitsOf({ migration }: Job): Unit[] {
  const units: Unit[] = [];
  for (const section of migration.sections) {
    for (const statement of section.statements) {
      const last = units.at(-1);
      if (statement.joined && last?.section === section) last.statements.push(statement);
      else units.push({ section, statements: [statement] });
    }
  }
  let step = 0;
  for (const unit of units) {
    if (unit.statements.some(({ kind }) => kind !== "setting")) unit.step = ++step;
  }
  return units;
}

export function checksumOfUnit({ statements }: Unit): string {
  const hash = createHash("sha256");
  for (const { sql, data, backfill } of statements) {
    hash.update(JSON.stringify([sql, backfill?.table ?? data ?? ""]));
  }
  return `sha256:${hash.digest("hex")}`;
}

/** The steps that earlier runs began, once it is clear that the finished ones have not changed. */
export async function readProgress(job: Job, units: readonly Unit[]): Promise<ProgressRow[]> {
  const { rows } = await job.client.query<ProgressRow>(
    `SELECT step, checksum, done, existing, statement, settings FROM msdb.progress WHERE ${ofMigration(job)} ORDER BY step`,
  );
  const steps = units.filter((unit) => unit.step);
  for (const { step, checksum, done } of rows) {
    const unit = steps[step - 1];
    if (!done || (unit && checksumOfUnit(unit) === checksum)) continue;
    const place = unit ? ` (now ${unit.section.file}:${unit.statements[0].line})` : "";
    throw cannotResume(contextOf(job), `its step ${step}${place} has changed since it ran`);
  }
  return rows;
}

export function cannotResume(
  context: { instance: string; migration: string },
  reason: string,
): MsdbError {
  return new DatastoreError(
    "cannot_resume",
    `Migration ${context.migration} is partly applied to "${context.instance}", and ${reason}. ` +
      "Restore what has already run, or finish the work by hand and mark it applied with `msdb repair`.",
    { context },
  );
}

/** The statements that record a step, as the owner, whatever role the migration has set. */
export function recordStep(job: Job, unit: Unit, existing?: readonly number[]): string[] {
  const version = quoteLiteral(formatVersion(job.migration.version));
  const state = existing
    ? `false, '{${existing.join(",")}}', ${quoteLiteral(unit.statements[0].sql)}`
    : "true, NULL, NULL";
  return [
    actAsOwner(job),
    `INSERT INTO msdb.progress (version, step, checksum, done, existing, statement)
     VALUES (${version}, ${unit.step}, '${checksumOfUnit(unit)}', ${state})`,
  ];
}

/** Removes the record of the step that was begun and, if it has `finished`, records it as done. */
export async function closeStep(job: Job, finished?: Unit): Promise<void> {
  await queryAll(job.client, [
    actAsOwner(job),
    `DELETE FROM msdb.progress WHERE ${ofMigration(job)} AND NOT done`,
    ...(finished ? recordStep(job, finished) : []),
  ]);
}

export async function recordSettings(job: Job, unit: Unit, changes: SettingChanges): Promise<void> {
  await queryAll(job.client, [
    actAsOwner(job),
    `UPDATE msdb.progress SET settings = ${quoteLiteral(JSON.stringify(changes))}
     WHERE ${ofMigration(job)} AND step = ${unit.step}`,
  ]);
}

export function actAsOwner({ datastore }: Job): string {
  return `SET LOCAL ROLE ${quoteIdentifier(datastore.roles.owner)}`;
}

function ofMigration({ migration }: Job): string {
  return `version = ${quoteLiteral(formatVersion(migration.version))}`;
}
