import { isDeepStrictEqual } from "node:util";
import { leavesOf, type MsdbError } from "@msdb/errors";
import { RegistryError } from "./errors.ts";
import { atomically, type Queryable, type Write, type WriteObserver } from "./queryable.ts";
import type { ApplicationContext } from "./records/application-contexts.ts";
import type { Application } from "./records/applications.ts";
import type { DisallowedHost } from "./records/disallowed-hosts.ts";
import type { InstanceContext } from "./records/instance-contexts.ts";
import type { InstanceType } from "./records/instance-types.ts";
import type { Instance } from "./records/instances.ts";
import type { NetworkRule } from "./records/network-rules.ts";
import type { Owner } from "./records/owners.ts";
import type { InstanceTypeApplication } from "./records/type-applications.ts";
import type { InstanceTypeContext } from "./records/type-contexts.ts";

/** The registry's records, by the name that a change gives them. */
export interface RegistryRecords {
  owner: Owner;
  application: Application;
  "application context": ApplicationContext;
  "instance type": InstanceType;
  "type application": InstanceTypeApplication;
  "type context": InstanceTypeContext;
  instance: Instance;
  "instance context": InstanceContext;
  "network rule": NetworkRule;
  "disallowed host": DisallowedHost;
}

/** A write that has passed validation, and is about to be made. */
export type PendingChange<Name extends keyof RegistryRecords = keyof RegistryRecords> = {
  [Each in Name]: {
    record: Each;
    action: "create" | "update" | "delete";
    /** The fields as the caller gave them. */
    input: Readonly<Record<string, unknown>>;
    reason: string | null;
    /** Null for a create. */
    before: RegistryRecords[Each] | null;
  };
}[Name];

/** A write that has been made, and is not committed yet. */
export type RecordChange = {
  [Name in keyof RegistryRecords]: PendingChange<Name> & {
    /** Null for a delete. */
    after: RegistryRecords[Name] | null;
    /** The fields whose values differ between `before` and `after`. */
    changed: string[];
  };
}[keyof RegistryRecords];

export interface Changeset {
  valid: boolean;
  /** What is wrong with the first call that failed, each with its field as `path`. */
  errors: MsdbError[];
  /** The writes up to that call, in order. */
  changes: RecordChange[];
}

const BOOKKEEPING = ["rowVersion", "createdAt", "updatedAt"];

export function changeOf(write: Write, after: object | null): RecordChange {
  const [old, now] = [
    new Map(Object.entries(write.before ?? {})),
    new Map(Object.entries(after ?? {})),
  ];
  const changed = [...new Set([...old.keys(), ...now.keys()])].filter(
    (field) => !BOOKKEEPING.includes(field) && !isDeepStrictEqual(old.get(field), now.get(field)),
  );
  return { ...write, after, changed } as RecordChange;
}

/** Lets `work` write, notes each change, and takes it all back. */
export function previewChanges(
  client: Queryable,
  work: (db: Queryable) => unknown,
): Promise<Changeset> {
  return atomically(client, async (db) => {
    const changes: RecordChange[] = [];
    const observer: WriteObserver = {
      async before() {},
      after: async (write, record) => void changes.push(changeOf(write, record)),
    };
    await db.query("SAVEPOINT preview");
    try {
      await lending(db, observer, work);
      return { valid: true, errors: [], changes };
    } catch (error) {
      if (!RegistryError.is(error)) throw error;
      return { valid: false, errors: leavesOf(error), changes };
    } finally {
      await db.query("ROLLBACK TO preview; RELEASE preview");
    }
  });
}

/**
 * Lends the application's code a transaction's connection. A call that it failed to await is refused,
 * because the connection may be in another transaction by then.
 */
export async function lending(
  db: Queryable,
  observer: WriteObserver | undefined,
  work: (db: Queryable) => unknown,
): Promise<void> {
  let isOver = false;
  const lent = {
    observer,
    async query(text: string, values?: unknown[]) {
      if (isOver) throw new Error("The hook or preview has ended. Await each call inside it.");
      return db.query(text, values);
    },
  };
  try {
    await work(lent);
  } finally {
    isOver = true;
  }
}
