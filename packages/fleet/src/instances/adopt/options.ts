import type { MsdbError } from "@msdb/errors";
import type { Server } from "../../core/runtime.ts";
import type { InstanceRequest } from "../provision/register.ts";

export interface AdoptOptions extends Omit<InstanceRequest, "parent"> {
  /** A database's name, or a pattern with one `*`. What that matches fills each `*` in `name` and `roles`. */
  database: string;
  /** The version that the database is at. Default: read from the history table of the tool that the migrations were imported from, or from its MuseBMS ledger. */
  at?: string;
  /** Default: whichever server has the database. */
  server?: string;
  /** Existing roles by context. msdb never alters or drops them, and makes its own for the others. */
  roles?: Readonly<Record<string, string>>;
  /** Gives the database and its objects to a new owner role, which the former owner joins. */
  newOwner?: boolean;
  /** Adopts a database although it differs from its version. */
  acceptDrift?: boolean;
  /** Checks everything, and adopts nothing. */
  dryRun?: boolean;
  /** How many databases are worked on at once. The default is that of `migrate`. */
  concurrency?: number;
  signal?: AbortSignal;
}

export interface AdoptionResult {
  name: string;
  database: string;
  server: string;
  /** `current`: it was adopted before. `refused`: nothing was changed. `planned`: a dry run passed. */
  outcome: "adopted" | "current" | "planned" | "refused" | "failed" | "skipped";
  version: string | null;
  /** Role names by context. */
  roles: Record<string, string>;
  /** The contexts whose roles came with the database. */
  keptContexts: string[];
  /** How the database differs from its version, as in `drift`. */
  differences: string[];
  /** What its roles and grants mean for isolation, suspension and pools. */
  notes: string[];
  error: MsdbError | null;
}

/** One database to adopt, with the pattern's star filled in. */
export interface Candidate {
  name: string;
  database: string;
  server: Server;
  roles: Record<string, string>;
}
