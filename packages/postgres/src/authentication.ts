import type pg from "pg";
import { invalidUrl, type UrlParameters } from "./url-parameters.ts";

const METHODS = ["password", "md5", "gss", "sspi", "scram-sha-256", "oauth", "none"];

/** What a server must do to be trusted with a login. */
export interface AuthenticationRules {
  methods: readonly string[];
  channelBinding: boolean;
}

/** Reads `require_auth` and `channel_binding`. */
export function authenticationRules(parameters: UrlParameters): AuthenticationRules {
  const channelBinding = parameters.channel_binding === "require";
  const listed = parameters.require_auth?.split(",");
  if (!listed) return { methods: METHODS, channelBinding };
  if (listed.every((method) => METHODS.includes(method))) {
    return { methods: listed, channelBinding };
  }
  if (listed.every((method) => method.startsWith("!") && METHODS.includes(method.slice(1)))) {
    return { methods: METHODS.filter((method) => !listed.includes(`!${method}`)), channelBinding };
  }
  throw invalidUrl(
    `require_auth takes a list of ${METHODS.join(", ")}, with "!" before all of them or none.`,
  );
}

/** Hangs up on a server that asks for another way to log in, before pg sends it the password. */
export function enforceAuthentication(
  { connection, ssl }: pg.Client,
  { methods, channelBinding }: AuthenticationRules,
): void {
  const refuse = (reason: string): void => {
    connection.stream.destroy();
    connection.emit("error", new Error(reason));
  };
  const allow = (method: string, isBound = false): void => {
    if (!methods.includes(method)) {
      refuse(`the server's authentication method is "${method}", which require_auth rules out`);
    } else if (channelBinding && !isBound) {
      refuse("the server offers no channel binding, which channel_binding=require demands");
    }
  };
  // A server that breaks off a SCRAM exchange has proved nothing, so that counts as no method.
  let isComplete = false;
  const complete = (): void => {
    isComplete = true;
  };
  connection
    .on("authenticationCleartextPassword", () => allow("password"))
    .on("authenticationMD5Password", () => allow("md5"))
    .on("authenticationSASL", ({ mechanisms }) =>
      allow("scram-sha-256", Boolean(ssl) && mechanisms.includes("SCRAM-SHA-256-PLUS")),
    )
    .on("authenticationCleartextPassword", complete)
    .on("authenticationMD5Password", complete)
    .on("authenticationSASLFinal", complete)
    .prependOnceListener("readyForQuery", () => isComplete || allow("none"));
}
