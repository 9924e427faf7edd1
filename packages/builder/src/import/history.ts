import type { Imported } from "@msdb/migration";
import type { OldFolder } from "./old-folder.ts";

/** Something that an import has to say about a file. */
export interface ImportNote {
  /** The file's path from the old folder. */
  file: string;
  message: string;
}

export interface OldMigration extends Pick<Imported, "id" | "checksum" | "repeatable"> {
  /** The file's path from the old folder. */
  file: string;
  /** The name of its source, without `.sql`. Default: the file's. */
  name?: string;
  /** The file's text. A migration that is a program has none. */
  sql?: string;
  /** A setting outside the SQL keeps it out of a transaction. */
  noTransaction?: boolean;
}

/** How a tool writes the values that it fills in. */
export interface VariableSyntax {
  /** Global. Its first group that matches is the variable's name. */
  pattern: RegExp;
  /** The placeholders for the tool's own variables. */
  builtIn?: Readonly<Record<string, string>>;
}

/** Another tool's migrations, as that tool would run them on a new database. */
export interface OldHistory {
  migrations: OldMigration[];
  /** How many files only undo a migration. */
  downFiles?: number;
  /** What the tool would run, and no migration can stand for. */
  notTaken?: ImportNote[];
  /** Files that look like migrations, and that the tool would not run. */
  ignored?: ImportNote[];
  /** The history table that the tool's config names. */
  table?: string;
  /** The schema that the tool's config puts first on the search path. */
  schema?: string;
  variables?: VariableSyntax;
}

/** Knows one tool's folder. */
export interface ToolReader {
  recognizes(folder: OldFolder): boolean;
  read(folder: OldFolder): OldHistory;
  /** The tool begins no transaction of its own, so a procedure that a file calls may commit. */
  autocommit?: boolean;
  /** The files are run by psql. */
  psql?: boolean;
}

export function notesOn(files: readonly string[], message: string): ImportNote[] {
  return files.map((file) => ({ file, message }));
}
