import { commandsOnLiveTable, type Rule } from "../rule.ts";

export const dropColumn: Rule = {
  name: "drop-column",
  check: (subject) =>
    commandsOnLiveTable(subject)
      .filter(({ subtype }) => subtype === "AT_DropColumn")
      .map(({ table, name }) => ({
        message: `Dropping ${table}.${name} deletes its values, and breaks code that still uses it.`,
        remedy:
          "Release code that no longer uses it first. Then drop it in a later migration, " +
          "below the comment -- msdb:ignore drop-column",
        at: name,
      })),
};
