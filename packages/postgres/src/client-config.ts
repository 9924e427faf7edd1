import type pg from "pg";
import { type AuthenticationRules, authenticationRules } from "./authentication.ts";
import { findPasswordSource, type PasswordSource } from "./password-source.ts";
import { type Transport, transportTo } from "./tls.ts";
import { type Address, addressesOf, readUrl } from "./url.ts";
import { PASSWORD_SOURCE, type UrlParameters } from "./url-parameters.ts";

/** pg's config for the first host, and what `logIn` does beyond pg. */
export interface LoginConfig extends pg.ClientConfig {
  /** The hosts to try after the first. */
  fallbacks?: ReadonlyArray<Address & Transport>;
  /** libpq's `target_session_attrs`. */
  sessionKind?: string;
  authentication?: AuthenticationRules;
  passwordSource?: PasswordSource;
  /** The role's own settings, in lower case. Nothing that is sent at login may override them. */
  roleSettings?: readonly string[];
  /** Set for msdb's own sessions, which neither the application's use of pg nor PGOPTIONS affects. */
  isOwn?: boolean;
  /** Settings that the server reports at login. Each is set unless its value begins this way. */
  neededSettings?: Readonly<Record<string, string>>;
  /** SQL that each new session runs first. */
  setUp?: string;
}

export function adminConfig(adminUrl: string, database?: string): LoginConfig {
  const parameters = readUrl(adminUrl);
  return {
    ...clientConfig({ ...parameters, dbname: database ?? parameters.dbname }),
    neededSettings: { DateStyle: "ISO", standard_conforming_strings: "on" },
  };
}

export function clientConfig(parameters: UrlParameters): LoginConfig {
  const { user, password, dbname, options, application_name, channel_binding } = parameters;
  const [first, ...fallbacks] = addressesOf(parameters).map((address) => ({
    ...address,
    ...transportTo(address.host, parameters),
  }));
  return {
    ...first,
    fallbacks,
    user,
    password,
    database: dbname,
    options,
    application_name,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    enableChannelBinding: channel_binding === "require" || channel_binding === "prefer",
    sessionKind: parameters.target_session_attrs,
    authentication: authenticationRules(parameters),
    passwordSource: findPasswordSource(parameters[PASSWORD_SOURCE]),
  };
}
