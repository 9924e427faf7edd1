import { defineError } from "@msdb/errors";

export const CliError = defineError("cli", {
  usage: { class: "invalid", description: "The command line has a mistake." },
});
