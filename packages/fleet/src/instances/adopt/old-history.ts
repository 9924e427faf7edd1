import {
  compareNaturally,
  type Imported,
  type ImportTool,
  normalizeFlywayVersion,
} from "@msdb/migration";

/** A row of a history table, with every value as text. A boolean is `true` or `false`. */
export type Row = Readonly<Partial<Record<string, string>>>;

/** What a history table says, in the ids of the import. */
export interface OldHistory {
  /** Oldest first. An id that no migration has stands for an entry that the import does not know. */
  applied: string[];
  /** All migrations up to this id count as applied too. */
  upTo?: string;
  /** The descriptions of the repeatable migrations that were applied as they were imported. */
  repeatables?: string[];
  failed?: string;
}

export interface HistoryReader {
  /** A table of the right name that lacks this column is some other table. */
  column?: string;
  /** How the tool's user clears a failed entry. */
  remedy?: string;
  read(rows: readonly Row[], imported: readonly Imported[], events: readonly Row[]): OldHistory;
}

export const HISTORY_READERS: Record<ImportTool, HistoryReader> = {
  flyway: { column: "installed_rank", remedy: "run `flyway repair`", read: readFlyway },
  prisma: {
    column: "migration_name",
    remedy: "run `prisma migrate resolve`",
    read(rows) {
      const live = sortedBy(rows, "started_at").filter((row) => !row.rolled_back_at);
      const applied = valuesOf(
        live.filter((row) => row.finished_at),
        "migration_name",
      );
      return { applied, failed: live.find((row) => !row.finished_at)?.migration_name };
    },
  },
  drizzle: {
    column: "created_at",
    read: (rows, imported) => ({
      applied: sortedBy(rows, "id").map(({ created_at: id = "", hash }) => {
        // The time in the journal changes when it is regenerated, or upgraded to folders.
        if (imported.some((each) => each.id === id)) return id;
        return imported.find(({ checksum }) => checksum === hash)?.id ?? id;
      }),
    }),
  },
  dbmate: listOf("version"),
  goose: {
    column: "version_id",
    read(rows) {
      // Older versions of goose add a row for each rollback, so the last row of a version counts.
      const last = new Map(sortedBy(rows, "id").map((row) => [row.version_id, row]));
      const applied = [...last.values()].filter(
        (row) => row.is_applied === "true" && row.version_id !== "0",
      );
      return { applied: valuesOf(applied, "version_id") };
    },
  },
  "sql-migrate": { ...listOf("id"), column: "applied_at" },
  "golang-migrate": {
    column: "version",
    remedy: "run `migrate force`",
    read(rows) {
      const upTo = sortedBy(rows, "version").at(-1)?.version;
      const failed = rows.find((row) => row.dirty === "true")?.version;
      return { applied: upTo === undefined ? [] : [upTo], upTo, failed };
    },
  },
  diesel: listOf("version"),
  sqitch: { column: "change", remedy: "deploy the change again", read: readSqitch },
  "graphile-migrate": listOf("filename"),
  numbered: { read: readNumbered },
};

function listOf(column: string): HistoryReader {
  return { column, read: (rows) => ({ applied: valuesOf(sortedBy(rows, column), column) }) };
}

function readFlyway(rows: readonly Row[], imported: readonly Imported[]): OldHistory {
  const history: OldHistory = { applied: [] };
  const last = new Map<string, Row>();
  for (const row of sortedBy(rows, "installed_rank")) {
    if (row.type === "SCHEMA") continue;
    last.set(row.version ? normalizeFlywayVersion(row.version) : `R ${row.description}`, row);
  }
  for (const [id, { type = "", version, success, script }] of last) {
    if (success === "false") history.failed ??= script ?? id;
    if (!version || /^(UNDO|DELETE)/.test(type)) continue;
    if (type.endsWith("BASELINE")) history.upTo = id;
    // A baseline may have any version, also one that no file has.
    if (history.upTo !== id || imported.some((each) => each.id === id)) history.applied.push(id);
  }
  history.repeatables = imported.flatMap(({ id, checksum }) => {
    const row = last.get(`R ${id}`);
    return row && row.type !== "DELETE" && (row.checksum ?? checksum) === checksum ? id : [];
  });
  return history;
}

/** A registry may serve several projects. A reworked change has a row for each time it was deployed. */
function readSqitch(
  rows: readonly Row[],
  imported: readonly Imported[],
  events: readonly Row[],
): OldHistory {
  const project = imported[0]?.id.split(":")[0];
  const own = (all: readonly Row[]): Row[] =>
    sortedBy(all, "committed_at").filter((row) => row.project === project);
  const applied = valuesOf(own(rows), "change").map((name, index, names) => {
    const round = names.slice(0, index + 1).filter((other) => other === name).length;
    return `${project}:${name}${round > 1 ? `#${round}` : ""}`;
  });
  const lastEvents = new Map(own(events).map(({ change, event }) => [change, event]));
  return { applied, failed: [...lastEvents].find(([, event]) => event === "fail")?.[0] };
}

/** A table made by hand lists files or their numbers, or holds only the newest number. */
function readNumbered(rows: readonly Row[], imported: readonly Imported[]): OldHistory {
  const columns = ["filename", "file", "name", "migration", "version", "id"];
  const numberOf = (text: string): string | undefined => /^v?0*(\d+)/i.exec(text)?.[1];
  const idsOf = (row: Row): string[] => {
    const values = columns.flatMap((column) => row[column] ?? []);
    const named = imported.filter(
      ({ id }) => values.includes(id) || values.includes(id.replace(/\.\w+$/, "")),
    );
    const number = values.find((value) => /^\d+$/.test(value));
    const found =
      named.length > 0
        ? named
        : imported.filter(({ id }) => number && numberOf(id) === numberOf(number));
    return found.length > 0 ? found.map(({ id }) => id) : values.slice(0, 1);
  };
  const failed = rows.find((row) => row.dirty === "true" || row.success === "false");
  const applied = rows.flatMap(idsOf).sort(compareNaturally);
  return {
    applied,
    upTo: rows.length === 1 ? applied.at(-1) : undefined,
    failed: failed && idsOf(failed)[0],
  };
}

function sortedBy(rows: readonly Row[], column: string): Row[] {
  return rows.toSorted((a, b) => compareNaturally(a[column] ?? "", b[column] ?? ""));
}

function valuesOf(rows: readonly Row[], column: string): string[] {
  return rows.flatMap((row) => row[column] ?? []);
}
