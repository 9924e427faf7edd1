import { isSecretName, maskValues } from "@msdb/errors";
import { type Bindings, quoteLiteral } from "@msdb/migration";
import type { Datastore } from "./datastore.ts";

type WithBindings = Pick<Datastore, "bindings" | "secretBindings">;

/** PostgreSQL cuts a value to this many bytes in "Failing row contains", and adds "...". */
const SHOWN_BYTES = 64;

/** The values of these bindings, in each spelling that SQL or the server gives them. */
function spellingsOf(bindings: Bindings, isSecret: (name: string) => boolean): string[] {
  return Object.entries(bindings)
    .filter(([name, value]) => isSecret(name) && value !== "" && !name.startsWith("ms_"))
    .flatMap(([, value]) => [
      value,
      quoteLiteral(value).replace(/^E?'|'$/g, ""),
      value.replaceAll("'", "''"),
      JSON.stringify(value).slice(1, -1),
      new TextDecoder().decode(Buffer.from(value).subarray(0, SHOWN_BYTES), { stream: true }),
    ]);
}

/** For messages. It also masks the bindings that are only named like secrets. */
export function maskBindings({ bindings, secretBindings }: WithBindings, text: string): string {
  const isSecret = (name: string): boolean => secretBindings.includes(name) || isSecretName(name);
  return maskValues(text, spellingsOf(bindings, isSecret));
}

/** For SQL that somebody may run, which must not change unless its author has said so. */
export function maskDeclared({ bindings, secretBindings }: WithBindings, sql: string): string {
  return maskValues(
    sql,
    spellingsOf(bindings, (name) => secretBindings.includes(name)),
  );
}

/** Masks the error's own texts in place, so that no copy of a secret stays behind as a cause. */
export function maskBindingsIn(datastore: WithBindings, error: unknown): void {
  if (!(error instanceof Error)) return;
  for (const key of ["message", "stack", "detail", "hint", "where", "internalQuery"]) {
    const text: unknown = Reflect.get(error, key);
    if (typeof text === "string") Reflect.set(error, key, maskBindings(datastore, text));
  }
}

/** The bindings that may be written to a file, or into the database. */
export function withoutSecrets({ bindings, secretBindings }: WithBindings): Bindings {
  return Object.fromEntries(
    Object.entries(bindings).filter(
      ([name]) => !secretBindings.includes(name) && !isSecretName(name),
    ),
  );
}
