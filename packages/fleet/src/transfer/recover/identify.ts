import {
  type CallOptions,
  deriveNames,
  deriveRoleName,
  type HistoryEntry,
  type LedgerFacts,
  type MarkedDatabase,
  type Nameplate,
  readLedgerAsAdmin,
} from "@msdb/datastore";
import { accessTo } from "../../config/config.ts";
import type { Runtime } from "../../core/runtime.ts";
import { DEFAULT_TYPE } from "../../core/selection.ts";
import { NAME_ATTEMPTS } from "../../instances/orphans.ts";
import { DEFAULT_OWNER } from "../../instances/provision/register.ts";
import { spareName } from "../../instances/spares/build.ts";

/** A marked database on one of the configured servers. */
export interface FoundDatabase extends MarkedDatabase {
  server: string;
  /** The name on its label, if it was a spare or has been renamed. */
  labelledAs: string | undefined;
}

/** Who a database belongs to, as far as it can tell. */
export interface Identified extends Omit<Nameplate, "registry"> {
  application: string;
  history: HistoryEntry[];
  /** In sentences. */
  assumed: string[];
}

/** A database can be reached without knowing its instance. */
export function readFacts(
  runtime: Runtime,
  sighting: FoundDatabase,
  call: CallOptions,
): Promise<LedgerFacts | undefined> {
  const { id, database, owner, roles, server } = sighting;
  const datastore = {
    ...accessTo(runtime.server(server)),
    secret: runtime.config.secrets[0],
    type: "unknown",
    name: database,
    id,
    database,
    roles: { owner, migrator: migratorOf(sighting) },
    keptContexts: roles.includes(owner) ? [] : ["owner"],
    contexts: {},
  };
  return readLedgerAsAdmin(datastore, call);
}

/** A database that was restored by hand may carry another instance's nameplate. */
export function ownNameplate(
  { id }: FoundDatabase,
  { nameplate }: LedgerFacts,
): Nameplate | undefined {
  return nameplate?.id === id ? nameplate : undefined;
}

/** A spare gets its label when it is finished, and keeps a label from then on. */
export function isUnfinishedSpare(sighting: FoundDatabase, facts: LedgerFacts): boolean {
  const { id, database, hasLabel } = sighting;
  if (hasLabel || ownNameplate(sighting, facts)) return false;
  return database === deriveNames({ type: facts.type, name: spareName(id) }).database;
}

export function identify(
  sighting: FoundDatabase,
  facts: LedgerFacts,
  contexts: readonly string[],
): Identified {
  const { type: application, history } = facts;
  const nameplate = ownNameplate(sighting, facts);
  const roles = { ...rolesOf(sighting, contexts), ...nameplate?.roles };
  const state = sighting.shutOut
    ? ["It is suspended, because its logins are off. It may have been retired."]
    : [];
  if (nameplate) return { ...nameplate, roles, application, history, assumed: state };

  const derived = migratorOf(sighting).replace(/_migrator$/, "");
  const { name, isCertain } =
    sighting.labelledAs === undefined
      ? nameOf(application, derived)
      : { name: sighting.labelledAs, isCertain: true };
  const isAdopted = !sighting.roles.includes(sighting.owner);
  const missing = contexts.filter((context) => !Object.hasOwn(roles, context));
  return {
    id: sighting.id,
    name,
    owner: DEFAULT_OWNER,
    type: DEFAULT_TYPE,
    parent: null,
    bindings: {},
    roles,
    keptContexts: isAdopted ? ["owner"] : [],
    adoptedAt: isAdopted ? (history[0]?.version ?? null) : null,
    application,
    history,
    assumed: [
      ...(isCertain ? [] : [`Its name is "${name}". \`msdb instance rename\` corrects that.`]),
      "It belongs to this registry, and has the default owner and type, no parent and no bindings of its own.",
      ...(missing.length > 0 ? [`It has no role for ${missing.join(", ")} yet.`] : []),
      ...state,
    ],
  };
}

function migratorOf({ roles, database }: FoundDatabase): string {
  return roles.find((role) => role.endsWith("_migrator")) ?? deriveRoleName(database, "migrator");
}

function rolesOf(sighting: FoundDatabase, contexts: readonly string[]): Record<string, string> {
  const migrator = migratorOf(sighting);
  const stem = migrator.replace(/_migrator$/, "");
  const found = contexts.flatMap((context) => {
    const role =
      sighting.roles.find((each) => each === deriveRoleName(stem, context)) ??
      sighting.roles.find((each) => each.endsWith(`_${context}`));
    return role ? [[context, role]] : [];
  });
  return { owner: sighting.owner, migrator, ...Object.fromEntries(found) };
}

/** A derived name keeps the words of the instance's name, and a hash by which a guess can be checked. */
function nameOf(type: string, derived: string): { name: string; isCertain: boolean } {
  const words = derived
    .replace(/__[\da-f]{8}$/, "")
    .replace(`${type}_`, "")
    .split("_");
  const capitalised = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1));
  const spellings = [
    words,
    capitalised,
    [...capitalised.slice(0, 1), ...words.slice(1)],
    words.map((word) => word.toUpperCase()),
  ];
  const guesses = spellings.flatMap((spelling) =>
    ["_", "-", " ", "."].map((separator) => spelling.join(separator)),
  );
  const attempts = [...Array(NAME_ATTEMPTS).keys()];
  const name = guesses.find((guess) =>
    attempts.some((attempt) => deriveNames({ type, name: guess, attempt }).database === derived),
  );
  return { name: name ?? derived.replace(`${type}_`, ""), isCertain: name !== undefined };
}
