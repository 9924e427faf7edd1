import type { Queryable } from "../queryable.ts";
import { byNamePrefix, listRecords, type Page, type PageOptions } from "../store/list.ts";
import { byName, findRow, getRecord } from "../store/read.ts";
import { NAME_COLUMNS, type NamedRecord, type RecordKind, type Ref } from "../store/record-kind.ts";
import { DISPLAY_NAME_FIELD, NAME_FIELD, uniqueNames } from "../store/validate.ts";
import { readText } from "../store/values.ts";
import { createRecord, updateRecord } from "../store/write.ts";

export interface Application extends NamedRecord {
  description: string;
}

export interface NewApplication {
  name: string;
  /** Default: the name. */
  displayName?: string;
  description?: string;
}

export interface ApplicationOperations {
  /** Registers an application. A fleet registers those of its own project without this call. */
  createApplication(application: NewApplication): Promise<Application>;
  /** The id of an application, or `null` if none has that name. */
  getApplicationIdByName(name: string): Promise<string | null>;
  /** A page of all registered applications. `fleet.applications` names those of this project. */
  listApplications(filter?: PageOptions & { namePrefix?: string }): Promise<Page<Application>>;
  /** Changes an application's display name or description. Its name is fixed. */
  updateApplication(application: Ref, changes: Omit<NewApplication, "name">): Promise<Application>;
}

const table = "ms_syst_data.syst_applications";

export const applications: RecordKind<Application> = {
  noun: "application",
  table,
  select: { ...NAME_COLUMNS, description: "r.syst_description" },
  order: ["r.internal_name"],
  key: { name: byName },
  fields: {
    name: { ...NAME_FIELD, fixed: true },
    displayName: DISPLAY_NAME_FIELD,
    description: { column: "syst_description", read: readText },
  },
  rules: uniqueNames(table),
};

export function applicationOperations(db: Queryable): ApplicationOperations {
  return {
    createApplication: (application) => createRecord(db, applications, application),
    getApplicationIdByName: async (name) => (await findRow(db, applications, { name }))?.id ?? null,
    listApplications: (filter) =>
      listRecords(db, applications, { namePrefix: byNamePrefix }, filter),
    updateApplication: (application, changes) =>
      updateRecord(db, applications, application, changes),
  };
}

export async function getApplicationName(db: Queryable, application: Ref): Promise<string> {
  return (await getRecord(db, applications, application)).name;
}
