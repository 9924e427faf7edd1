import type { CodegenOptions } from "@msdb/devtools";
import { type AddCommand, APP_OPTION, keyValue, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { plural, printable } from "../output/text.ts";
import type { Session } from "../session.ts";

type Flags = Pick<CodegenOptions, "out" | "context" | "check" | "to"> & {
  app?: string;
  bind?: Record<string, string>;
};

export const addCodegen: AddCommand = (program, run) => {
  program
    .command("codegen")
    .description("write the TypeScript types of the schema, for Kysely")
    .option(...APP_OPTION)
    .option("--out <file>", "the file to write (default: <application>-db.ts)")
    .option("--context <name>", "describe what this context can see (default: appusr)")
    .option("--check", "write nothing, and exit 3 if the file is out of date")
    .option("--to <version>", "describe this version (default: the newest)")
    .option(
      "--bind <key=value>",
      "a placeholder's value in the scratch database; repeatable",
      keyValue,
    )
    .action(run(codegen));
};

async function codegen(session: Session, flags: Flags): Promise<Report> {
  const { generateTypes } = await import("@msdb/devtools");
  const { app: application, bind: bindings, ...rest } = flags;
  const result = await generateTypes({
    ...session.fleetOptions,
    ...rest,
    application,
    bindings,
    signal: session.signal,
    onProgress(event) {
      if (event.type === "embedded") session.sayEmbedded(event);
    },
  });
  const { stale, context, tables } = result;
  if (tables.length === 0) {
    session.say(
      `warning: "${context}" can see no table. Grant it rights, or name another --context.`,
    );
  }
  const out = session.shown(result.out);
  const file = printable(out);
  const change = flags.check
    ? `${file} does not match the schema. Run the same command without --check, and commit the result.`
    : `Wrote ${file}: ${plural(tables.length, "table")} that "${context}" can see.`;
  return {
    json: { ...result, out },
    text: () => (stale ? change : `${file} is up to date.`),
    exitCode: stale && flags.check ? ExitCode.found : ExitCode.done,
  };
}
