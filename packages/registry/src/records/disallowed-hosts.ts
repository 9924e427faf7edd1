import type { Queryable } from "../queryable.ts";
import { listRecords, type Page, type PageOptions } from "../store/list.ts";
import { equals, type RecordKind, type RefBy, type RegistryRecord } from "../store/record-kind.ts";
import { isHost, readHost } from "../store/values.ts";
import { deleteRecord, ensureRecord } from "../store/write.ts";

/** A host that is denied before any network rule is looked at. */
export interface DisallowedHost extends RegistryRecord {
  host: string;
}

export interface DisallowedHostOperations {
  /**
   * Denies an IP address ahead of all network rules. An address that is denied already keeps its
   * record.
   */
  createDisallowedHost(host: string): Promise<DisallowedHost>;
  /** A page of the disallowed IP addresses. */
  listDisallowedHosts(page?: PageOptions): Promise<Page<DisallowedHost>>;
  /** Lets the network rules decide about a host again. Takes its address, its id or its record. */
  deleteDisallowedHost(host: RefBy<{ host: string }>): Promise<void>;
}

const disallowedHosts: RecordKind<DisallowedHost> = {
  noun: "disallowed host",
  table: "ms_syst_data.syst_disallowed_hosts",
  select: { host: "r.host_address" },
  order: ["r.host_address"],
  key: { host: (host) => equals("host_address", isHost(host) ? host : null) },
  fields: { host: { column: "host_address", read: readHost, required: true } },
};

export function disallowedHostOperations(db: Queryable): DisallowedHostOperations {
  return {
    createDisallowedHost: (host) => ensureRecord(db, disallowedHosts, { host }),
    listDisallowedHosts: (page) => listRecords(db, disallowedHosts, {}, page),
    deleteDisallowedHost: (host) => deleteRecord(db, disallowedHosts, host),
  };
}
