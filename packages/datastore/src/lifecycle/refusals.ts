import { GeneralError, isMsdbError, sqlStateOf, toError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Found } from "./inspect.ts";

/** Gives a server's error its detail and hint, and a remedy where msdb knows the cause. */
export function explainRefusal(thrown: unknown, datastore: Datastore, found: Found): unknown {
  const sqlstate = sqlStateOf(thrown);
  if (sqlstate === undefined || isMsdbError(thrown)) return thrown;
  const cause = thrown as pg.DatabaseError;
  const { detail, hint } = cause;
  const reason = [`${cause.message}.`, detail, hint].filter(Boolean).join(" ");
  const details = { context: { sqlstate, detail, hint }, cause };
  const setting = settingNamedIn(cause.message, datastore);

  if (setting && ["42704", "22023"].includes(sqlstate)) {
    const remedy = `Correct the settings of the context "${setting.context}" of "${datastore.type}".`;
    return new DatastoreError("invalid_options", `${reason} ${remedy}`, details);
  }
  if (sqlstate === "42501") {
    const remedy = setting
      ? `The context "${setting.context}" has that setting. ${allowSetting(setting.name, found)}`
      : found.lacking.length > 0 && `The admin lacks ${found.lacking.join(" and ")}.`;
    const message = [`The server refused the admin "${found.admin}":`, reason, remedy];
    return new DatastoreError("admin_refused", message.filter(Boolean).join(" "), {
      cause,
      context: { ...details.context, role: found.admin },
    });
  }
  // Each host's password policy has a SQLSTATE of its own, so only the text can tell.
  if (/password/i.test(cause.message) && datastore.passwordMode !== "complex") {
    const remedy = 'If the host has a password policy, set password_mode = "complex".';
    return new GeneralError("postgres", `${reason} ${remedy}`, { ...details, class: "invalid" });
  }
  if (!detail && !hint) return cause;
  return new GeneralError("postgres", reason, { ...details, class: toError(cause).class });
}

/** The remedy for a setting that only a superuser may give to a role, as is every custom setting. */
export function allowSetting(
  name: string,
  { admin, serverVersion }: Pick<Found, "admin" | "serverVersion">,
): string {
  if (serverVersion < 150_000) {
    return "On PostgreSQL 14 only a superuser may give it to a role. Take it out of the context's settings, and have the application set it.";
  }
  const parameter = name.split(".").map(quoteIdentifier).join(".");
  return `As a superuser, run: GRANT SET ON PARAMETER ${parameter} TO ${quoteIdentifier(admin)};`;
}

function settingNamedIn(
  message: string,
  { contexts }: Datastore,
): { context: string; name: string } | undefined {
  return Object.entries(contexts)
    .flatMap(([context, { settings }]) => Object.keys(settings).map((name) => ({ context, name })))
    .find(({ name }) => message.toLowerCase().includes(`"${name.toLowerCase()}"`));
}
