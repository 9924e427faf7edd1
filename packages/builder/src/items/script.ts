import { SCRIPT_SQL } from "@msdb/migration";
import jsTokens from "js-tokens";
import type { Script } from "../sql/read-script.ts";

/**
 * A script as one statement. Its `data` holds the tokens, which are what a release seals. Only a
 * draft is bundled, so a released script may outlive what it imports.
 */
export function readJavaScript(file: string, text: string): Script {
  const tokens = Array.from(jsTokens(text))
    .filter(({ type }) => !/Comment|WhiteSpace|LineTerminator/.test(type))
    .map(({ value }) => value);
  const statement = { sql: SCRIPT_SQL, offset: 0, classification: { is: "plain" } } as const;
  return {
    file,
    text,
    statements: [{ ...statement, data: tokens.join(" "), item: { kind: "script" } }],
  };
}
