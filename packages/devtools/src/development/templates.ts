import {
  type Call,
  type Cloner,
  createCloner,
  type Datastore,
  type Provisioning,
  scratchLike,
  withScratch,
} from "@msdb/datastore";
import type { Migration } from "@msdb/migration";

/**
 * A new template evicts the older ones of its scope. So these two are apart from each other, and
 * from the scope of clone provisioning, which is the registry's bare name.
 */
export function developmentScopes(registry: string): { released: string; drafts: string } {
  return { released: `${registry} dev released`, drafts: `${registry} dev drafts` };
}

/** The number of migrations at the start of two builds that are the same. */
export function commonLength(a: readonly Migration[], b: readonly Migration[]): number {
  const differs = a.findIndex(({ checksum }, index) => checksum !== b[index]?.checksum);
  return differs < 0 ? a.length : differs;
}

/** The template of the released migrations, and one that also covers drafts that are at rest. */
export class Templates {
  readonly #released: Cloner;
  readonly #drafts: Cloner;
  #prepared: { migrations: readonly Migration[]; usable: boolean } | undefined;
  #preparing: Promise<void> | undefined;

  constructor(registry: string) {
    const scopes = developmentScopes(registry);
    this.#released = createCloner({ scope: scopes.released });
    this.#drafts = createCloner({ scope: scopes.drafts });
  }

  /** Creates the database from the longest template that fits. The rest is still to be applied. */
  provision(
    datastore: Datastore,
    migrations: readonly Migration[],
    released: number,
    call: Call,
  ): Promise<Provisioning> {
    const prepared = this.#prepared?.usable ? this.#prepared.migrations : [];
    const fits =
      prepared.length > released && commonLength(prepared, migrations) === prepared.length;
    return fits
      ? this.#drafts.provision(datastore, { ...call, migrations: prepared })
      : this.#released.provision(datastore, { ...call, migrations: migrations.slice(0, released) });
  }

  /** Makes a template in the background, because that takes longer than the replay it saves. */
  prepare(model: Datastore, migrations: readonly Migration[], call: Call): void {
    const prepared = this.#prepared?.migrations ?? [];
    const longer = Math.max(migrations.length, prepared.length);
    if (this.#preparing || commonLength(migrations, prepared) === longer) return;
    const scratch = scratchLike(model);
    this.#preparing = withScratch([scratch], call, async () => {
      const { method } = await this.#drafts.provision(scratch, { ...call, migrations });
      this.#prepared = { migrations, usable: method === "clone" };
    })
      // Without it, a round is only slower. A lasting fault shows in the round itself.
      .catch(() => {})
      .finally(() => {
        this.#preparing = undefined;
      });
  }

  /** Resolves once no template is being made. */
  async settled(): Promise<void> {
    await this.#preparing;
  }
}
