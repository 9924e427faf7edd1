import {
  type Call,
  createDatastore,
  type Datastore,
  namesOf,
  scratchLike,
  substitution,
  withScratch,
} from "@msdb/datastore";
import type { Bindings } from "@msdb/migration";

/** Makes scratch databases whose schemas can be compared, though each has its own roles. */
export interface Workspace {
  model: Datastore;
  call: Call;
  /** The names of the roles, the database and the instance in every schema that is read. */
  names: Bindings;
  /** For each database, a promise that resolves when it is dropped. */
  running: Promise<void>[];
}

export interface Scratch {
  datastore: Datastore;
  call: Call;
  /** A text from this database, with the workspace's names in place of its own. */
  toShared(text: string): string;
  fromShared(text: string): string;
}

/** Lends `work` a workspace, and returns once all of its databases are dropped. */
export async function withWorkspace<T>(
  model: Datastore,
  call: Call,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const workspace: Workspace = { model, call, names: namesOf(scratchLike(model)), running: [] };
  try {
    return await work(workspace);
  } finally {
    for (const running of workspace.running) await running;
  }
}

/** Lends `work` an empty datastore. The result does not wait until the datastore is dropped. */
export function withDatabase<T>(
  { model, call, names, running }: Workspace,
  work: (scratch: Scratch) => Promise<T>,
): Promise<T> {
  const datastore = scratchLike(model);
  const own = namesOf(datastore);
  const [toShared, fromShared] = [substitution(own, names).fill, substitution(names, own).fill];
  return new Promise((resolve, reject) => {
    const dropped = withScratch([datastore], call, async () => {
      await createDatastore(datastore, call);
      await work({ datastore, call, toShared, fromShared }).then(resolve, reject);
    });
    running.push(dropped.catch(reject));
  });
}
