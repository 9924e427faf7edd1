import { createHmac } from "node:crypto";
import { type Bindings, type Migration, placeholdersOf } from "@msdb/migration";
import type { Application } from "../../core/applications.ts";

/** What a spare of an application can be made from, for an instance with certain bindings. */
export interface Recipe {
  /** The migrations before the first that depends on the instance. */
  migrations: Migration[];
  /** At index n, the digest of a spare that has the first n of these migrations. */
  digests: string[];
}

/** The digests are keyed with the secret, because a binding may be a password. */
export function recipeOf(
  secret: string,
  application: Application,
  due: readonly Migration[],
  ownBindings: Bindings = {},
): Recipe {
  const digest = (...parts: unknown[]): string =>
    createHmac("sha256", secret).update(JSON.stringify(parts)).digest("hex").slice(0, 32);
  const bindings = new Map(Object.entries({ ...application.bindings, ...ownBindings }));
  const { contextsDigest, extensions, encoding, locale } = application;
  const recipe: Recipe = {
    migrations: [],
    digests: [digest("msdb spare 1", contextsDigest, extensions, encoding, locale)],
  };
  for (const migration of due) {
    const names = [...new Set(placeholdersOf(migration).map(({ name }) => name))];
    const isShared = (name: string): boolean =>
      name.startsWith("ms_") ? name !== "ms_instance" : Object.hasOwn(application.bindings, name);
    if (migration.perInstance || !names.every(isShared)) break;
    const values = names.map((name) => bindings.get(name));
    recipe.migrations.push(migration);
    recipe.digests.push(digest(recipe.digests.at(-1), migration.checksum, values));
  }
  return recipe;
}
