import * as z from "zod";

const names = z.record(z.string(), z.string());
const role = z.string().nullable();
/** The admin applies these, so they must be no more than what they claim to be. */
const privileges = z.array(z.enum(["CONNECT", "CREATE", "TEMPORARY"]));

/** What msdb knows of a backup, besides the dump itself. It holds no password and no secret. */
export const manifestSchema = z.object({
  createdAt: z.string(),
  serverMajor: z.int(),
  /** The version of pg_dump. A pg_restore that is older may not read the dump. */
  dumpMajor: z.int(),
  type: z.string(),
  name: z.string(),
  database: z.string(),
  roles: names,
  keptContexts: z.array(z.string()),
  history: z.array(z.object({ version: z.string(), checksum: z.string() })),
  extensions: z.array(z.string()),
  locale: z.object({
    encoding: z.string(),
    collate: z.string(),
    ctype: z.string(),
    provider: z.string(),
    name: z.string().nullable(),
  }),
  /** The database's own grants, settings and comment, which pg_dump leaves out. */
  setup: z.object({
    grants: z.array(z.object({ role, privileges, grantable: privileges })),
    settings: z.array(z.object({ role, name: z.string(), value: z.string() })),
    comment: z.string().nullable(),
  }),
  /** By role, the objects that are not the owner's, such as `large object 16500`. */
  owned: z.record(z.string(), z.array(z.string())),
  /** The number of rows in each table, and of large objects. */
  counts: z.record(z.string(), z.number()),
  /** The registry's record. A backup of the registry itself has none. */
  instance: z
    .object({ owner: z.string(), type: z.string(), parent: z.string().nullable(), bindings: names })
    .optional(),
});

export type Manifest = z.infer<typeof manifestSchema>;
